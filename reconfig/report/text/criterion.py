"""`criterion` prints what `n11` does."""

from reconfig.report.text.n11 import sections

__all__ = ["sections"]
