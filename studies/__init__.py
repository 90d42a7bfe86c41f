"""Benchmarks and feasibility studies."""
