"""Functional Mock-up Units, FMI 2 and 3, as plants. The FMU itself runs in a worker process."""
