"""The bundled solver: rigid particles with damaging contacts, read from a deck and written as OAS writes."""
