"""Brings the other forms in which a field may come to the one that the readers look up."""

from ledger.messages.mt.syntax import Field, FinMessage, Sequence


def simplify(message: FinMessage, text: str) -> None:
    body = message.body
    if body.fields:
        # A sender's reference stays as it came, or a message that is sent again would not be recognised.
        kept = () if message.type == "MT599" else ("20",)
        body.fields = [f if f.tag in kept else _stripped(f) for f in body.fields]
    if "AMOR/" in text or "L::" in text:
        _drop_companions(body)


def _stripped(field: Field) -> Field:
    """LuxCSD's manual prints a space after the tag."""
    return field._replace(value=field.value.lstrip(" "), data=field.data.lstrip(" "))


def _drop_companions(sequence: Sequence) -> None:
    """An amortised value may stand beside a face amount, and an LEI beside a BIC or a place."""
    main = {field.key for field in sequence.fields if not _is_companion(field)}
    sequence.fields = [field for field in sequence.fields if not (_is_companion(field) and field.key in main)]
    for inner in sequence.sequences:
        _drop_companions(inner)


def _is_companion(field: Field) -> bool:
    return field.tag in ("94L", "95L") or (field.tag in ("36B", "93B") and field.data.startswith("AMOR/"))
