"""Presentation of a solve: the console log and the HTML pages."""
