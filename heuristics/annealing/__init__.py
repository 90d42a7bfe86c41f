"""Compiled annealing: with real routing, and on an estimate for the first sketch."""
