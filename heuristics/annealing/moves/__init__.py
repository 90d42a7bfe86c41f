"""The moves of the annealer, a file each."""
