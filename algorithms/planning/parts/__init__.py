"""What the planning tools are made of. None of it is a tool."""
