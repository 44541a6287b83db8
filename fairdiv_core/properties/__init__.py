"""Deciding one property of one allocation. `table` lists them."""
