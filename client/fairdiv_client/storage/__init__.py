"""Saved certificates: writing them, reading them back, and auditing them."""
