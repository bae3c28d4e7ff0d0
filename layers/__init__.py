"""Layers and tables in and out."""
