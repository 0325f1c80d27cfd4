"""The record of everything that was asked of the ledger, from which a day can be run again."""
