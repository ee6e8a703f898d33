"""From a table's column to values in the simulator's units, on the run's grid."""
