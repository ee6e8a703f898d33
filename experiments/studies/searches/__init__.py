"""Searching for the best settings, and confirming them."""
