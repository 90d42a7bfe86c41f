"""Samples in which the machines stand in rows and columns, between one-way streets of belt."""
