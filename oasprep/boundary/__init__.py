"""Boundary conditions. A new one is a module with one function, and a line in `registry.py`.

Each function takes a cell and the crack's unit normal (dim,). It returns the matrix C (rows, DoFs) of C ũ = 0, where
ũ = u − E·x is the fluctuation, in metres and radians. Section titles are those of Raisinger and Eliáš's paper.
"""
