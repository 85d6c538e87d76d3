"""The clock, events, files and the process. None of it knows a model."""
