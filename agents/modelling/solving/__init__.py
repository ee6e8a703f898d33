"""Handing a stated model to SCIP, and not doing the same work twice."""
