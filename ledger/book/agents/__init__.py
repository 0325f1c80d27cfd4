"""The issuer's agent: mark-ups, mark-downs and their reversal."""
