"""What the service offers beyond checking."""
