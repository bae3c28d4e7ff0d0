"""The files of the synthetic municipality. Each part has a `write(site)` that adds some."""
