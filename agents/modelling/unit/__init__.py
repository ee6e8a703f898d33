"""The storage unit as every bidder's model has it. `formulation.py` has the equations."""
