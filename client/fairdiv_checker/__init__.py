"""The checker: exact arithmetic, no solver, and nothing shared with the search.

It is `docs/certificates.md` written in Python. It sees indices, never names.
"""
