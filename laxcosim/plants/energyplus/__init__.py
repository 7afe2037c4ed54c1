"""EnergyPlus as a plant."""
