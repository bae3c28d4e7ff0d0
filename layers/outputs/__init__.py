"""Writing styled results safely."""
