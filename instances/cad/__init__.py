"""The building from a DXF plan. Slow to import."""
