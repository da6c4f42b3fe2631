"""Data that is added to a case: the files of `--data`, and typical outage rates."""
