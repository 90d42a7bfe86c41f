"""The searches that propose layouts."""
