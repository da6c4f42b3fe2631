"""New devices and open points, chosen in one search."""
