"""What all compiled code stands on: numba and its cache, typed records, random numbers and the hall."""
