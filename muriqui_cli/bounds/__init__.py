"""This package encloses expressions, propagates bounds through rows, and derives safe bounds from multipliers."""
