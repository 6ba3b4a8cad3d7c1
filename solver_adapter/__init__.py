"""The solver's side of oasprep: decks, OAS, the bundled solver and their results.

This package is internal. The supported interface is the names in `oasprep.__all__`.
"""
