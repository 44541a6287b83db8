"""Checked findings for people: in words, as tables, as a page and as plots."""
