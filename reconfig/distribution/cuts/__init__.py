"""The outcome of each fault, or pair of faults, as a table: for the simulation and second-order cuts."""
