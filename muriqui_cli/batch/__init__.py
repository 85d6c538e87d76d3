"""This package runs many solves, each in a process of its own, and records, checks and summarizes their results."""
