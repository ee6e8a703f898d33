"""Strategies played against each other, as a game in normal form."""
