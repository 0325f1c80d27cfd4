"""The `settle` command and its web console: thin layers over `ledger` and `projections`."""
