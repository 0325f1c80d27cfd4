"""The one write path, and the public face of the ledger."""
