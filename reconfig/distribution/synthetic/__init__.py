"""Seeded, made-up distribution networks of any size."""
