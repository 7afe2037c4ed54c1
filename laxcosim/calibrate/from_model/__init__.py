"""Calibration by experiment on a simulation model."""
