"""One solve from its file to its result, under a watch on its limits."""
