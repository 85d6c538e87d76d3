"""This package builds the master, which has linear rows and convex terms that are known through their cuts."""
