"""Fleets: their file, their members in processes or Ray actors, and the set-up that studies use."""
