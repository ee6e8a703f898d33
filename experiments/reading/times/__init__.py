"""From a table's rows to the intervals in UTC that they stand for."""
