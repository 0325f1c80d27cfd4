"""Reads any message without a ledger: its fields, and every breach of the standard."""

from ledger.messages.inspection.entry import inspect_frame, inspect_frames
from ledger.messages.inspection.results import InspectedField, Inspection

__all__ = ["InspectedField", "Inspection", "inspect_frame", "inspect_frames"]
