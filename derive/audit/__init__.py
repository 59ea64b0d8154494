"""Judge other people's formulas and code against the catalogue."""
