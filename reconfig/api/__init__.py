"""The public functions. Each command is one of them, with the same names for the same things."""
