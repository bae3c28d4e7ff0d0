"""Factors, their classes, and the tables of the statistical methods."""
