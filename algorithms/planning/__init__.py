"""Zoning, conditioned areas and risk, under Decreto 1807 de 2014."""
