"""Speaks each robot's dialect, over serial or MQTT."""
