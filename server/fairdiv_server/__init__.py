"""The gRPC service. Internal; start it with `fairdiv serve`."""

__all__: list[str] = []
