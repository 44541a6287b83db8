"""The arguments that close a node. Each ends in a step that the checker can follow in integers."""
