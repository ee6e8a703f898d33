"""Where the runs of a study take place, and the record of those that have finished."""
