"""What a single cell spells: a number, a unit, a date, a time or a zone."""
