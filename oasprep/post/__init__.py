"""From results to numbers, figures, fields and reports."""
