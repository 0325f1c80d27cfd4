"""Writes notices as ISO 20022. No business logic lives here."""
