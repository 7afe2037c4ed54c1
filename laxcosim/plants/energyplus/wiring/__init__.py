"""Finds how each zone is read and commanded, and adds to the model what that takes."""
