"""`criterion` has the report of `n11`, less what needs the network."""

from reconfig.report.studies.n11 import part

__all__ = ["part"]
