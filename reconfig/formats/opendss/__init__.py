"""OpenDSS scripts: reading them, and writing changes back."""
