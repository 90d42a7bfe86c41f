"""The hybrid solver: annealing with real routing, alternating with exact polish."""
