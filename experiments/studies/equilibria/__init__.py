"""The search for bid curves from which no player gains by leaving, and the check of them.

Real runs are dear and a round is cheap to replay. So `recording` notes each round of a run, and
`worths` finds from a few probing runs what each win was worth. On those `rounds`, `fitting` seeks
the curves and `replies` a best reply. `search` and `check` ask for the runs of one variant, and
`equilibrium` is the study.
"""
