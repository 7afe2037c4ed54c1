"""The Gymnasium environment and training: the only package that imports torch."""
