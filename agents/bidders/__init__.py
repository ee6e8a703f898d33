"""One file per bidder, and what they share.

Start with `trader.py`. Each bidder's file opens with its model, in which a is its whole position in
MW, positive when charging, h is a step's length in hours, and Σ sums over a window's steps. The
unit's own limits, losses and usage costs are added for every bidder, in `modelling/unit/`.

An `objective` is written on NumPy arrays of Pyomo terms, so that the same lines evaluate plain
numbers at settlement, mostly with no solve. There, `view.gate` is None.

`commitment.py` and `supply.py` (plants) and `calls.py` (reserve calls) are parts of bidders.
"""
