"""The version of the package, and of the files that it stores."""

__version__ = "0.1.0"

CASE_FORMAT = 1
RESULT_FORMAT = 1
SWEEP_FORMAT = 1  # of sweep files, and of the runs that a sweep stores
