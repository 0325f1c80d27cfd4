"""The settlement conditions that a message echoes. Both writers take them from here."""

from ledger.schema.instructions import Terms, partial_indicator


def conditions_of(terms: Terms) -> tuple[str, ...]:
    """As given, but with the partial indicator in force, if that is another, and a replacement's TRAN."""
    given = terms.details.conditions + terms.details.proprietary_conditions if terms.details else ()
    if terms.origin and terms.origin.kind == "transformation" and "TRAN" not in given:
        given = ("TRAN", *given)
    if terms.partial is None or terms.partial == partial_indicator(given):
        return given
    return *(code for code in given if not partial_indicator([code])), terms.partial
