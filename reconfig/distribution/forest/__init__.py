"""Scoring of radial states whose shape changes from one candidate to the next."""
