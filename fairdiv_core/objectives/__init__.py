"""What makes one allocation better than another. Each objective is one module."""
