"""Models that learn where landslides start from many factors at once, each factor cut into at most 255 steps."""
