"""What the torrential basins tool is made of. None of it is a tool."""
