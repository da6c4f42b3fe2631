"""The reliability of generation alone, and of generation with its network."""
