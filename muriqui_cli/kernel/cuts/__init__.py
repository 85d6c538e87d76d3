"""This package derives linear cuts from integrality: the separators, one in each file, and the arithmetic they share."""
