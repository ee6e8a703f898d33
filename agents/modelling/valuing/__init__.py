"""The best profile and its value: for one bidder, for a coalition, and for all at once."""
