"""Answers requests for routes. A worker holds caches only, so run as many as you like."""
