"""What a bidder is and sees, and how its model is built, solved and remembered."""
