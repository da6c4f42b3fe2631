"""Chronological simulation of a distribution network, and what regulators make of its years."""
