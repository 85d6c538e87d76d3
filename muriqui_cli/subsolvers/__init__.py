"""Ipopt and HiGHS, each behind a small interface that hides its quirks."""
