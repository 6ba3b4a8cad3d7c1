"""Boundary conditions. A new one is a module with one function, and a line in `registry.py`."""
