"""The experiments of Liu, Pan and Chen (arXiv 2306.16619), and our version of their policy."""
