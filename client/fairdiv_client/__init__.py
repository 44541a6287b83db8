"""Certified answers about the division of indivisible goods. No call returns an unchecked verdict."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import certificates
    from .aio import AsyncClient
    from .answers import Answer, Answers
    from .auditing import Audit, audit
    from .batch import BatchResult
    from .census import Census
    from .checker.guards import CertificateError
    from .client import Client
    from .domains import Domain, Domains
    from .errors import InputError, ServerError, UnknownError
    from .finding import Found
    from .improving import Improvement
    from .picking import Run, Runs
    from .questions import PROPERTIES
    from .readers import read, read_values
    from .shares import Share, Shares
    from .values import Values

__all__ = [
    "PROPERTIES",
    "Answer",
    "Answers",
    "AsyncClient",
    "Audit",
    "BatchResult",
    "Census",
    "CertificateError",
    "Client",
    "Domain",
    "Domains",
    "Found",
    "Improvement",
    "InputError",
    "Run",
    "Runs",
    "ServerError",
    "Share",
    "Shares",
    "UnknownError",
    "Values",
    "audit",
    "certificates",
    "read",
    "read_values",
]

_MODULES = {
    "aio": "AsyncClient",
    "answers": "Answer Answers",
    "auditing": "Audit audit",
    "batch": "BatchResult",
    "census": "Census",
    "checker.guards": "CertificateError",
    "client": "Client",
    "domains": "Domain Domains",
    "errors": "InputError ServerError UnknownError",
    "finding": "Found",
    "improving": "Improvement",
    "picking": "Run Runs",
    "questions": "PROPERTIES",
    "readers": "read read_values",
    "shares": "Share Shares",
    "values": "Values",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that an audit loads no gRPC and `--help` loads nothing."""
    if name == "certificates":
        return import_module(f"{__name__}.{name}")
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
