"""Statistical fits of RC models to measured traces. `fit.fit_trace` is the way in."""
