"""Handing a stated model to SCIP, and not doing the same work twice.

An answer must depend on its question alone, or a cached or resumed run would differ from a fresh
one, and a quick machine from a slow one. So SCIP is given every model whole, with no start from an
earlier gate, and its limits are in nodes and never in seconds. Little is lost by that: even the
optimum as a start saves a redispatch only an eighth of its search.
"""
