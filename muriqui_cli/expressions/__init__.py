"""This package holds expressions as Sums of atoms, and the CasADi graphs that give their values and derivatives."""
