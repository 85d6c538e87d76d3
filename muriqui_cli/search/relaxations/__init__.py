"""This package solves the problem without integrality: at the root, at nodes, and with the integers fixed."""
