"""Why a model is infeasible: a set of rows and bounds that cannot all hold."""
