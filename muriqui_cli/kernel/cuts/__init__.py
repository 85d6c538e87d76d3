"""This package derives linear cuts from integrality: a file for each separator, and the arithmetic they share."""
