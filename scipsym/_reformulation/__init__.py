"""A model with its equal blocks merged, as one plain MIP for any solver, and the way back from it."""
