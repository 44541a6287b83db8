"""The problem by index: one instance, one allocation, and constraints as blocks of linear rows."""
