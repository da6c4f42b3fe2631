"""MATPOWER case files. They are never run: a small part of their language is interpreted."""
