"""Brings an older model to the engine's version, by field name."""
