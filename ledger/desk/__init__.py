"""The exceptions desk: what needs a person."""
