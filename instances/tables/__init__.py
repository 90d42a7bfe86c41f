"""Workbooks and CSV files, as planners keep them."""
