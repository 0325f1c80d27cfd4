"""Rule books, and the market aggregate that holds one with its reference data and its day."""
