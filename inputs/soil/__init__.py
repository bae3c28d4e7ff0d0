"""Soil properties for every cell, from rasters, numbers and tables."""
