"""This package connects CasADi, CVXPY and Pyomo to the solver. Each client is imported only when it is used."""
