"""Benders decomposition: the Pyomo master problem, and the loop that adds cuts to it."""
