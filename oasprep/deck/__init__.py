"""From a cell, its constraints and a load to an audited deck and its files."""
