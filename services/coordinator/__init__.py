"""Owns the jobs, and decides which robot may enter which cell."""
