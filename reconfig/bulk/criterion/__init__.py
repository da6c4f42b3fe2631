"""The N-1-1 risk criterion: the severity that a planned outage adds, and whether to grant it."""
