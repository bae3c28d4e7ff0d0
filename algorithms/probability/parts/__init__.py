"""What the probability tools are made of. None of it is a tool."""
