"""Landslides triggered by earthquakes."""
