"""The search for halls without conveyors."""
