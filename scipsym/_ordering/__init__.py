"""Carries out a plan's order in SCIP, and keeps presolving and SCIP's own handling from harming it."""
