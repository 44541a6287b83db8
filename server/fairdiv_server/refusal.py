"""A request that gets a status instead of an answer."""


class RefusalError(Exception):
    """`code` names a gRPC status. The message never quotes a valuation to a log: it goes to the caller only."""

    def __init__(self, code: str, message: str, field: str = "") -> None:
        super().__init__(code, message, field)
        self.code = code
        self.field = field
        self.message = f"{field}: {message}" if field else message


def invalid(field: str, message: str) -> RefusalError:
    return RefusalError("INVALID_ARGUMENT", message, field)
