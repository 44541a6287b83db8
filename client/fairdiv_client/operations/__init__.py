"""One module for each thing that can be asked. Each is a plan of calls that ends in a checked result."""
