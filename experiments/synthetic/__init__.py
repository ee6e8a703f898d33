"""Seeded series for any dates and zone, with statistics fitted to real markets."""

from .kinds import KINDS, synthesize

__all__ = ["KINDS", "synthesize"]
