"""Event to notice, notice to MT or XML, and the outbox's delivery."""
