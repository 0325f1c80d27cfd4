"""Every report, as typed rows."""
