"""Translates a participant's requests between MT and ISO 20022, with the ledger's own readers and writers."""
