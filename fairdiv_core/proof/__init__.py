"""Refutations: the targets, the tree, and the rules that close its branches."""
