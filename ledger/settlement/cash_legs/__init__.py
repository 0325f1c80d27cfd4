"""The ways in which a matched pair is paid for."""
