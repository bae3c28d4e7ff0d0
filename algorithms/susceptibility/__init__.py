"""Susceptibility from a landslide inventory."""
