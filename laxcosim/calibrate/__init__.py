"""Excitation, fitting and validation of RC models."""
