"""Sites, the aggregator, the one loop, and the controllers."""
