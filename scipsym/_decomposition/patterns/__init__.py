"""Column generation over the patterns of equal blocks, and the search that is built on it."""
