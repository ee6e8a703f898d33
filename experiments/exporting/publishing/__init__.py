"""A result folder without its data, paths and code."""
