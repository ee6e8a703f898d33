"""Bidders and their strategies."""
