"""Runs plans against a server: the two clients, and what they share."""
