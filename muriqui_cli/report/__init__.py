"""This package presents a solve, as a console log, as JSON and as HTML pages."""
