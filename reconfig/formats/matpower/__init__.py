"""MATPOWER case files. They are programs, which are never run: a small part of the language is interpreted."""
