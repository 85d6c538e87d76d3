"""Sums and their atoms, and the CasADi graphs that give values and derivatives."""
