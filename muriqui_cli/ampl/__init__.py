"""This package implements AMPL's conventions: it reads .nl files and option strings, and writes .sol files."""
