"""The master: linear rows, and convex terms that are known through their cuts."""
