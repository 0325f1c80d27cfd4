"""What the ledger sends: from events to notices, and from notices to MT or XML."""
