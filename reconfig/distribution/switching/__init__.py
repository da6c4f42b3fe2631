"""The choice of open points."""
