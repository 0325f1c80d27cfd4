"""Cash accounts and suspense."""
