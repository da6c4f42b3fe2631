"""Generation alone against the load, as if the network never limited it."""
