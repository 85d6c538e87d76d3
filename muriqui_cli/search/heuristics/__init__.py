"""Ways to find a better point, and the portfolio that shares out work among them."""
