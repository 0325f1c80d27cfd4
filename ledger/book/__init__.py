"""The per-ISIN aggregate. It does no I/O and knows no SWIFT text.

`state` holds the book, and `positions` alone changes its balances. Each other module is one
topic: the events that it takes from `schema`, how they apply, and then the decisions that yield them.
"""
