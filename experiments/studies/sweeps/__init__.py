"""Variants of a scenario, run side by side and ranked."""
