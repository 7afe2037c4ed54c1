"""The controllers of `--controller`, one file each."""
