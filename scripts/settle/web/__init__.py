"""The HTTP API and the console. They call only the public names of `ledger` and `projections`."""
