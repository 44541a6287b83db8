"""The user's problem, by name: values, terms, allocations, and the table of properties."""
