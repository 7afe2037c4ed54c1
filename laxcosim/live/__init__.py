"""A controller with no engine: its stored form, its loop, and the service that offers it."""
