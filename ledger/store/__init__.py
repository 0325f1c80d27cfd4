"""The event store: the log and its hash chain, the keys and the snapshots, on SQLite or PostgreSQL."""
