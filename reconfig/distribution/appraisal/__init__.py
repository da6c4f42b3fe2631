"""The simulation as referee of the searches: it ranks their best plans, or steers them to low fines."""
