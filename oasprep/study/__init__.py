"""Studies: a case swept over its keys, run on many workers, and stored so that nothing is lost."""
