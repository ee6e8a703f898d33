"""A run's tables, cut to the days on show and made ready to draw."""
