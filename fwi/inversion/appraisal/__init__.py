"""How far to believe an answer: explained energy, cross-validation, intervals, the verdict."""
