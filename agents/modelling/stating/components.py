"""The parts of a Pyomo model: made the quick way where that is known to hold, else the public way.

Pyomo's constructors and checks cost more than the solves, so the quick way fills its blocks,
variables and constraints directly. Both ways give SCIP the same problem. To add a release, list it
here and run the tests under it.
"""

from pyomo.version import version_info

QUICK_RELEASES = [(6, 11, 0, "final")]

if version_info[:4] in QUICK_RELEASES:
    from . import quick_components as way
else:
    from . import public_components as way

active_parts = way.active_parts
add_constraints = way.add_constraints
add_variables = way.add_variables
bounds_of = way.bounds_of
count_parts = way.count_parts
entries = way.entries
forget_values = way.forget_values
new_model = way.new_model
release = way.release
