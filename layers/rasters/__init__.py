"""Reading rasters tile by tile on one grid."""
