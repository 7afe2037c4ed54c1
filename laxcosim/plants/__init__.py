"""Anything that steps: EnergyPlus, an FMU or an RC network."""
