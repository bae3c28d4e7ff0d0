"""Where the mass goes: the reach of slides, falls and flows."""
