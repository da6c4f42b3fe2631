"""Where to put which device."""
