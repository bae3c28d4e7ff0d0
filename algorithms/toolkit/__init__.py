"""What every algorithm shares: the base class, parameter declarations and opened inputs."""
