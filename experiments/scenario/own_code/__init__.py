"""A user's own classes: finding, importing, saving and shipping them."""
