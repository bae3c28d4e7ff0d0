"""What the susceptibility tools are made of. None of it is a tool."""
