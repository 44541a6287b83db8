"""What an operator can set: each field is a flag and a FAIRDIV_* variable."""

import argparse
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from math import isfinite
from typing import Any

from .refusal import RefusalError


def _setting(default: Any, metavar: str, meaning: str) -> Any:
    return field(default=default, metadata={"metavar": metavar, "help": meaning})


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Settings:
    listen: str = _setting("127.0.0.1:50051", "HOST:PORT", "where to listen; port 0 picks a free one")
    workers: int = _setting(min(_cores(), 8), "K", "processes for hard queries")
    quick_workers: int = _setting(1, "K", "processes kept for cheap queries")
    queue: int = _setting(128, "K", "calls that may wait for each kind of worker")
    worker_memory: int = _setting(4096, "MIB", "memory cap of one worker")
    drain: float = _setting(30.0, "SECONDS", "how long running calls may finish after SIGTERM")
    max_agents: int = _setting(200_000, "K", "most agents")
    max_objects: int = _setting(200_000, "K", "most objects")
    max_values: int = _setting(20_000_000, "K", "most values, and for all but the optima most agents times objects")
    max_digits: int = _setting(1000, "K", "most digits in a value, or in a row's common denominator")
    max_copies: int = _setting(10**15, "K", "most copies, coins included, and the greatest count in any term")
    max_limits: int = _setting(2_000_000, "K", "most objects in all the limits, counted once for each agent")
    max_questions: int = _setting(256, "K", "most questions in one request")
    max_message: int = _setting(256, "MIB", "largest request")
    max_certificate: int = _setting(32, "MIB", "largest certificate; past it the answer is unknown")
    max_timeout: float = _setting(3600.0, "SECONDS", "longest timeout that a request may ask for")
    tls_cert: str = _setting("", "FILE", "serve TLS with this PEM certificate chain")
    tls_key: str = _setting("", "FILE", "the certificate's private key")
    tls_client_ca: str = _setting("", "FILE", "require client certificates signed by this authority")
    token_file: str = _setting("", "FILE", "require a bearer token from this file, one per line")
    allow_unprotected: bool = _setting(False, "", "listen beyond loopback without TLS or without authentication")
    metrics: str = _setting("", "HOST:PORT", "serve Prometheus metrics here")
    embedded: bool = _setting(False, "", argparse.SUPPRESS)

    def enforce(self, limit: str, amount: float, where: str, what: str) -> None:
        if amount > (most := getattr(self, limit)):
            name = limit.replace("_", "-")
            raise RefusalError("INVALID_ARGUMENT", f"{what}, past the server's limit {name} of {most:,}", where)


def _switch(text: str) -> bool:
    if text.lower() not in ("1", "true", "yes", "0", "false", "no", ""):
        raise ValueError(text)
    return text.lower() in ("1", "true", "yes")


def parse(arguments: Sequence[str]) -> Settings:
    parser = argparse.ArgumentParser(
        prog="fairdiv serve",
        description="Serve fairdiv.v1.FairDivisionService. A flag --some-name can also be set as FAIRDIV_SOME_NAME.",
    )
    for each in fields(Settings):
        flag, variable = each.name.replace("_", "-"), f"FAIRDIV_{each.name.upper()}"
        kind: Any = type(each.default)
        default, meaning = each.default, each.metadata["help"]
        if variable in os.environ:
            try:
                default = (_switch if kind is bool else kind)(os.environ[variable])
            except ValueError:
                parser.error(f"{variable}: {os.environ[variable]!r} is not a valid {kind.__name__}")
        if kind is bool:
            parser.add_argument(f"--{flag}", action="store_true", default=default, help=meaning)
        else:
            meaning += f" (default: {each.default})" if each.default != "" else ""
            parser.add_argument(f"--{flag}", type=kind, default=default, metavar=each.metadata["metavar"], help=meaning)
    values = vars(parser.parse_args(arguments))
    for name, value in values.items():
        least = 0 if name in ("queue", "drain") else 1e-9
        if type(value) in (int, float) and not (isfinite(value) and value >= least):
            parser.error(f"--{name.replace('_', '-')} must be {'above 0' if least else '0 or more'}, not {value}")
    if values["max_digits"] > 2000 or max(values["max_message"], values["max_certificate"]) > 2047:
        parser.error("--max-digits can be at most 2000, and sizes at most 2047 MiB")
    if values["max_copies"] > 10**15:
        parser.error("--max-copies can be at most 10^15")
    return Settings(**values)
