"""Readers, writers, the generator and the bundled instances."""
