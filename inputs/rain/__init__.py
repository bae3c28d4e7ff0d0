"""Rain gauges and dated landslides, as agencies hand them out."""
