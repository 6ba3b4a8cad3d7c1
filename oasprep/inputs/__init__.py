"""What users give: the case with its units, and the tables that it names."""
