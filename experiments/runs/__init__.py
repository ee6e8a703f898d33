"""The Mesa model, one run, its summary and its tables."""
