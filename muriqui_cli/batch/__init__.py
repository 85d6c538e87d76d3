"""Many solves at once: processes, result files, references and clusters."""
