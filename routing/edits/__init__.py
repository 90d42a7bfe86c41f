"""Changes to machines and belts that can be undone."""
