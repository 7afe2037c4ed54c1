"""From a user's options and models to a case."""
