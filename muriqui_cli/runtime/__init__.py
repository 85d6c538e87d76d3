"""This package handles the clock, events, files and the process. None of it knows about models."""
