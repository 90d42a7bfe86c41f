"""The conveyor network as it lies on the floor: its nodes, pieces and paths, and what they cost."""
