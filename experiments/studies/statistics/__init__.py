"""Intervals and differences, and what the runs can support of them."""
