"""Whole studies and their starting data."""
