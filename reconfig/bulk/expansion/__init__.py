"""Which reinforcements to build: the merit order, and the least-cost search."""
