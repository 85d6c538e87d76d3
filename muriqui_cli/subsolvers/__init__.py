"""This package wraps Ipopt, HiGHS and DAQP in small interfaces that hide their quirks, and counts their work."""
