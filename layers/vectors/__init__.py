"""Reading features, and turning polygons into cells."""
