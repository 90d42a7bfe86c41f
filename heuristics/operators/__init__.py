"""Sampling, crossover, mutation and repair, which every method with conveyors shares."""
