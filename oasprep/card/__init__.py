"""Material cards: the mean cohesive law of a run or a study, for finite-element programs."""
