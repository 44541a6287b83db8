"""Spreadsheets, as they look on the screen."""
