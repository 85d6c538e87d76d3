"""Ways to find feasible points. Nothing here proves anything."""
