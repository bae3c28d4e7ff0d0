"""What a DEM and a map of units say about the ground."""
