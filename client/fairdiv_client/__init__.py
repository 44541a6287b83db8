"""Certified answers about the division of indivisible goods. No call returns an unchecked verdict."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairdiv_checker.guards import CertificateError

    from . import certificates
    from .errors import InputError, ServerError, UnknownError
    from .model.problem import Problem, Values
    from .model.property_table import PROPERTIES
    from .operations.census import Census
    from .operations.check import Answer, Answers
    from .operations.compare import Comparison, Option
    from .operations.domains import Domain, Domains
    from .operations.found import Found
    from .operations.improve import Improvement
    from .operations.lottery import Lottery
    from .operations.payments import Payments
    from .operations.pick import Run, Runs
    from .operations.shares import Share, Shares
    from .operations.welfare import Welfare
    from .operations.why import Why
    from .paths import audit, read, read_values
    from .readers.remarks import ReadingError
    from .storage.audit import Audit
    from .transport.aio import AsyncClient
    from .transport.batch import BatchResult
    from .transport.blocking import Client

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
    "Comparison",
    "Domain",
    "Domains",
    "Found",
    "Improvement",
    "InputError",
    "Lottery",
    "Option",
    "Payments",
    "Problem",
    "ReadingError",
    "Run",
    "Runs",
    "ServerError",
    "Share",
    "Shares",
    "UnknownError",
    "Values",
    "Welfare",
    "Why",
    "audit",
    "certificates",
    "read",
    "read_values",
]

_MODULES = {
    "transport.aio": "AsyncClient",
    "operations.check": "Answer Answers",
    "storage.audit": "Audit",
    "readers.remarks": "ReadingError",
    "transport.batch": "BatchResult",
    "operations.census": "Census",
    "transport.blocking": "Client",
    "operations.compare": "Comparison Option",
    "operations.domains": "Domain Domains",
    "errors": "InputError ServerError UnknownError",
    "operations.found": "Found",
    "operations.improve": "Improvement",
    "operations.pick": "Run Runs",
    "model.property_table": "PROPERTIES",
    "paths": "audit read read_values",
    "operations.lottery": "Lottery",
    "operations.payments": "Payments",
    "operations.welfare": "Welfare",
    "operations.why": "Why",
    "operations.shares": "Share Shares",
    "model.problem": "Problem Values",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that an audit loads no gRPC and `--help` loads nothing."""
    if name == "certificates":
        return import_module(f"{__name__}.{name}")
    if name == "CertificateError":
        return import_module("fairdiv_checker.guards").CertificateError
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
