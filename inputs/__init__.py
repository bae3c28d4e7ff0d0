"""What a geologist brings, read and checked."""
