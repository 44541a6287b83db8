"""The fairdiv gRPC contract; see `fairdiv.v1`."""
