"""Distribution networks and the studies on them."""
