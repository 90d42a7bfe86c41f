"""The Pyomo programs."""
