"""Writes notices as MT. No business logic lives here."""
