"""Pricing and learning."""
