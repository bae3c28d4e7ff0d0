"""Flow routing over a whole DEM: filling, draining flats, choosing receivers, and accumulating area."""
