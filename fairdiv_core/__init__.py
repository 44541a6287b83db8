"""Finds certificates: integers in, certificates out. Internal; use `fairdiv_client`, which checks them."""

__all__: list[str] = []
