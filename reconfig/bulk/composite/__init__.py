"""The reliability of generation together with its network."""
