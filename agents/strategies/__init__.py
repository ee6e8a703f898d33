"""Pricing and learning.

A bidder finds what a profile is worth, and its strategy names the price. A `Strategy` (`rules.py`)
is immutable settings. For each auction of a run it starts a `Pricer` (`pricer.py`), which holds the
memory. `learners.py` has the pricers that learn, and `policy.py` plays a trained agent.
A `Chooser` (`choosing.py`) also picks the profile.
"""
