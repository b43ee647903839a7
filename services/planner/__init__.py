"""Answers requests for routes and traffic plans. A worker holds caches only, so run as many as you like."""
