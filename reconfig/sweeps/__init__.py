"""Run a study over many cases, options, data and seeds, and keep each run."""
