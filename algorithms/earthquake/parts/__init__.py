"""What several earthquake tools share."""
