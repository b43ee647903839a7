"""The `trundle` command: the only place that puts services together."""
