"""From a case to a tessellated cell: grading, packing, the power diagram, one module per shape."""
