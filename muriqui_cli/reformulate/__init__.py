"""This package reformulates a problem in steps. `step.py` has their contract, and `chain.py` their order."""
