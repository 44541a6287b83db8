"""What can go wrong, apart from a bad certificate."""


class InputError(ValueError):
    """The values, the allocation or an option are not valid. The message says where and why."""


class ServerError(Exception):
    """The server could not be reached, or refused. `code` names the gRPC status."""

    def __init__(self, message: str, code: str = "UNAVAILABLE") -> None:
        super().__init__(message)
        self.code = code


class UnknownError(ValueError):
    """An unknown verdict was used as if it were a yes or a no."""
