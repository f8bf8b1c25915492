"""Finds the blocks of a model, and verifies which of them are equal. It solves nothing."""
