"""A test case on a BOPTEST server, as a building."""
