"""Files for other programs: models with symmetry-breaking rows, and solutions."""
