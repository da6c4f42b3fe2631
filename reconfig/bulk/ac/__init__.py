"""The AC judge of states: a power flow, cheap cures, and then the least shedding."""
