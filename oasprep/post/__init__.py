"""The numbers that results give: homogenized quantities, bands and the cohesive law."""
