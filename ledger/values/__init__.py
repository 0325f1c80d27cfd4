"""Identifiers, money, reason codes and the records that everything else is built from."""
