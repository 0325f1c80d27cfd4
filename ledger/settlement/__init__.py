"""Settlement: what becomes of a pair from its match on."""
