"""The graph in which one leg's path is sought: its states, its edges and their prices."""
