"""Fitting the synthetic series to real data, and judging the fit. See docs/synthetic.md."""
