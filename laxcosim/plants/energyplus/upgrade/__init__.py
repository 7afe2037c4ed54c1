"""Brings a model to the engine's version, by field name."""
