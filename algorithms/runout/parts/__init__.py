"""What the runout tool is made of. None of it is a tool."""
