"""Twins of the robots. They speak the real wire formats through the real gateway."""
