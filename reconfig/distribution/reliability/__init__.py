"""The analytical reliability evaluator."""
