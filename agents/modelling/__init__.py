"""What a bidder is, and how its model is built and solved. `bidder.py` is the place to start.

A bidder sees a `View` and writes its money with the terms of `stating/`. `valuing/` puts that in
one model with the unit's equations from `unit/`, and `solving/` hands the model to SCIP.
"""
