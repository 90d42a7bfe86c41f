"""The two shortest-path searches over the graph. Both take their edges from graph/edges.py."""
