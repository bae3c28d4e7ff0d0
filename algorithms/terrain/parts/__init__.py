"""What the terrain tools are made of. None of it is a tool."""
