"""The best profile and its value: for one bidder, for a coalition, and for all at once.

`evaluation.py` gives a bidder's money for a known action. `valuation.py` lets the solver choose the
action, within `bounds.py` and `own_rules.py`. `coalitions.py` and `joint_optimum.py` do so for
several bidders, and `wishes.py` for a profile that a strategy chooses.
"""
