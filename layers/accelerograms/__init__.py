"""Reading strong-motion records."""
