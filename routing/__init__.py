"""Builds conveyors."""
