"""Fit failure rates and repair times to recorded SAIFI and SAIDI."""
