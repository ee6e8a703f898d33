"""The figures of studies, and those that compare runs."""
