"""Lay out a logistics hall."""
