"""Results of runs and studies, and their folders."""
