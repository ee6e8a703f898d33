"""How a model is written down: terms in arrays, records, and Pyomo's components."""
