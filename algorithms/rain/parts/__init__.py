"""What the rain tools are made of. None of it is a tool."""
