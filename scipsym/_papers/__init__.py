"""The tables of the papers: their specs, their published figures, and the verdicts on their findings."""
