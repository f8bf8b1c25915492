"""A model as arrays, and what its rows prove."""
