"""Why a hall has no valid layout, and the least that would help."""
