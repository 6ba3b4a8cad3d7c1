"""Stored runs and studies as objects, for scripts and notebooks. Nothing here writes to their folders."""
