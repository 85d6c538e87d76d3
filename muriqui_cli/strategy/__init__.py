"""Decides how a model is solved: as it stands, rewritten, by its objective's level sets, or for a point and a bound."""
