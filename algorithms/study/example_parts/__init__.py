"""The files of the synthetic municipality. Each module here has a `write(site)` that adds some."""
