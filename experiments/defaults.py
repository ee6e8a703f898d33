"""The defaults of studies, which the command line shows without importing the studies."""

SEEDS = 1
MAX_RUNS = 2_000
MAX_SWEEP_RUNS = 20_000
BATCH = 4
ITERATIONS = 3
