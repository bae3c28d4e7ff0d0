"""Where a moving mass goes and how much of it arrives. `model.run_out` is the whole method."""
