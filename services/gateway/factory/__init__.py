"""Drivers for the factory robot, which speaks tokens."""
