"""The checks that a claim rests on."""
