"""Landslides triggered by rain."""
