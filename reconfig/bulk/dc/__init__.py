"""Minimum load shedding under the DC flow."""
