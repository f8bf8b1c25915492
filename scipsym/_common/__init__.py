"""What every package uses: array types, sparse rows, the compiler and words. Free of the solver."""
