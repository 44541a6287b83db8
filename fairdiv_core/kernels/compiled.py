"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(signature: str) -> Callable[[F], F]:
    def compile_now(function: F) -> F:
        try:
            return cast(F, numba.njit(signature, cache=True, nogil=True, error_model="numpy")(function))
        except RuntimeError:  # no folder can be written, so there is no cache
            return cast(F, numba.njit(signature, nogil=True, error_model="numpy")(function))

    return compile_now
