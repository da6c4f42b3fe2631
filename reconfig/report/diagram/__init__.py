"""The one-line diagram of a distribution network."""
