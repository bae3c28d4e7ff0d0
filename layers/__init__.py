"""Any raster, vector or table, in and out."""
