"""Solvers. They see plans and scores, and know no physics."""
