"""This package implements outer approximation: the loop, one master, and the test for a stall."""
