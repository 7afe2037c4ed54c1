"""The planner on the aggregate, which `rl` and `llf` share."""
