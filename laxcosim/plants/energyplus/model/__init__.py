"""A user's model as plain objects: read, checked, and edited in a private copy."""
