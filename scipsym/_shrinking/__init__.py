"""Smaller models that a group gives, and the way back from their solutions. Nothing here calls SCIP."""
