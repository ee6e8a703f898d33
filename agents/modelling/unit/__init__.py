"""The storage unit as every bidder's model has it."""
