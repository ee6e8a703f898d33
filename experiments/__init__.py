"""Scenarios, runs, studies, results and figures."""
