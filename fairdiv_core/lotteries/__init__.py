"""Lotteries: column generation over allowed allocations, with the one search for the columns and the bounds."""
