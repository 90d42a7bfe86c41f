"""The pymoo algorithms that pymoo does not have itself."""
