"""Fitting the contacts' parameters to a real concrete."""
