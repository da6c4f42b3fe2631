"""The parts of `benchmark.py`, and what they share."""
