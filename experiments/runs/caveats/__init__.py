"""What could make a finished run's figures mislead, in words for its summary."""
