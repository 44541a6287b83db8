"""Reads the files that people have.

A `Reading` says how one file is to be read. `drafting/` fills in what the user has not stated, and is the only place
that guesses. `tabulating` and `scoring` carry a reading out, and `combining` joins the files into one problem.
"""
