"""Whether a raster is a DEM, and what is wrong with it, judged from a sample of its cells."""
