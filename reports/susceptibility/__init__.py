"""The reports of the statistical methods."""
