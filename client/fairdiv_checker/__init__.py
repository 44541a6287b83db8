"""Decides what a certificate proves: in exact arithmetic, with no solver, and with nothing shared with the search.

`verify` is the entry point for a saved file. docs/certificates.md is the specification.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .verifier import Verification, verify

__all__ = ["Verification", "verify"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that a command can start its server before protobuf is loaded."""
    if name in __all__:
        return getattr(import_module(f"{__name__}.verifier"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
