"""Branch and price: the tree, the incumbent, and the driver for objectives in order."""
