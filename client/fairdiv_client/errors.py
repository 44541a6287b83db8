"""What can go wrong, apart from a bad certificate."""

import os
from importlib.util import find_spec


class InputError(ValueError):
    """The values, the allocation or an option are not valid. The message says where and why."""


class ServerError(Exception):
    """The server could not be reached, or refused. `code` names the gRPC status."""

    def __init__(self, message: str, code: str = "UNAVAILABLE") -> None:
        super().__init__(message)
        self.code = code

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (str(self), self.code)


class UnknownError(ValueError):
    """An unknown verdict was used as if it were a yes or a no."""


def require_server(what: str, otherwise: str = "") -> None:
    if not hasattr(os, "fork"):
        raise InputError(f"{what} needs Linux or macOS; on Windows, run it under WSL{otherwise}")
    require_full_package("fairdiv_server", what, otherwise)


def require_full_package(module: str, what: str, otherwise: str = "") -> None:
    if find_spec(module) is None:
        raise InputError(
            f"{what} needs the full package, and only fairdiv-client is installed: install fairdiv{otherwise}"
        )
