"""Lists an MT message's fields, and holds it against its formats and its layout."""

from bisect import bisect_left
from collections.abc import Iterator

from ledger.messages.inspection.layout import Layout, Part, departures, layout
from ledger.messages.inspection.mt_formats import value_faults
from ledger.messages.inspection.mt_layouts import LAYOUTS, QUALIFIERS, SENDERS_REFERENCE, Qualified
from ledger.messages.inspection.network import breaches, variant
from ledger.messages.inspection.results import InspectedField, quoted
from ledger.messages.mt.syntax import SEQUENCE_SLIPS, Field, FinMessage, Problem, Sequence, lines_of

_LONGEST_NAME = 16


def examine(message: FinMessage, text: str, all_rules: bool) -> tuple[list[InspectedField], list[Problem]]:
    sequences = list(_walk(message.body, ""))
    located = sorted((field.line, path, field) for path, sequence in sequences for field in sequence.fields)
    lines = [line.strip() for line in lines_of(text)]
    problems = list(_structure(message, lines, sequences))
    written = [number for number, line in enumerate(lines) if line]
    for line, _, field in located:
        # The parser drops blank lines, so a value's lines are not always consecutive in the file.
        first = bisect_left(written, line)
        for offset, fault in value_faults(field.tag, field.value):
            problems.append(Problem(written[first + offset], f"field {field.tag}: {fault}"))
    if (kind := variant(message)) in LAYOUTS:
        expected = layout(LAYOUTS[kind])
        problems += _order(message.body, [expected], kind, message.cut_short)
        if not message.body.broken and not message.cut_short:
            faulty = {problem.line for problem in problems}
            for rule in (SENDERS_REFERENCE, *QUALIFIERS.get(kind, ())):
                problems += _qualifier(rule, [s for path, s in sequences if path == rule.path], faulty)
            if all_rules or kind.startswith("MT54"):
                # Where there is a fault already, a broken rule is most likely another way to say it.
                problems += (breach for breach in breaches(message) if breach.line not in faulty)
    return [InspectedField(path, field.tag, field.value) for _, path, field in located], problems


def _walk(sequence: Sequence, path: str) -> Iterator[tuple[str, Sequence]]:
    yield path, sequence
    for inner in sequence.sequences:
        name = inner.name[:_LONGEST_NAME]
        yield from _walk(inner, f"{path}/{name}" if path else name)


def _structure(
    message: FinMessage, lines: list[str], sequences: list[tuple[str, Sequence]]
) -> Iterator[Problem]:
    if message.unreadable:
        at_end = message.cut_short and message.lines
        yield Problem(len(lines) - 1 if at_end else 0, f"the message cannot be read: {message.unreadable}")
        if not message.body.fields and not message.body.sequences:
            return
    elif message.passed_over:
        yield message.passed_over
    # That its last sequences are left open is only another way to say that a message is cut short.
    excused = {sequence.line for _, sequence in sequences if sequence.broken and message.cut_short}
    yield from (problem for problem in message.problems if problem.line not in excused)
    for _, sequence in sequences[1:]:
        if not _is_name(sequence.name):
            yield Problem(sequence.line, f"field 16R: {quoted(sequence.name)} does not fit 16c")
    for number, line in enumerate(lines):
        if line.startswith((":16R:", ":16S:")) and (name := line[len(":16R:") :]) in SEQUENCE_SLIPS:
            yield Problem(number, f"{name} is spelt {SEQUENCE_SLIPS[name]} in the standard")


def _is_name(text: str) -> bool:
    return len(text) <= _LONGEST_NAME and text.isascii() and text.isalnum() and text == text.upper()


def _order(sequence: Sequence, around: list[Layout], place: str, cut_short: bool) -> Iterator[Problem]:
    """`around` is the sequence's own layout, then those of the sequences around it."""
    inner = [each for each in sequence.sequences if _is_name(each.name)]
    if not sequence.broken and not cut_short:
        parts = [Part(field.tag, field.line) for field in sequence.fields]
        parts += (Part(each.name, each.line) for each in inner)
        yield from departures(sorted(parts, key=lambda part: part.line), around[0], place, sequence.line)
    for each in inner:
        # After a lost 16S, a sequence's neighbours look like its children.
        candidates = (outer.inside(each.name) for outer in (around if sequence.broken else around[:1]))
        if own := next(filter(None, candidates), None):
            yield from _order(each, [own, *around], each.name, cut_short=False)


def _qualifier(rule: Qualified, sequences: list[Sequence], faulty: set[int]) -> Iterator[Problem]:
    fields: list[Field] = [f for sequence in sequences for f in sequence.fields if f.tag[:2] == rule.number]
    # With no such field, or a faulty one, the cause has been reported already.
    if not fields or any(field.line in faulty for field in fields):
        return
    name = f"field {rule.number}a::{rule.qualifier}"
    bearers = [field for field in fields if field.value.startswith(f":{rule.qualifier}/")]
    if not bearers:
        yield Problem(sequences[0].line, f"{sequences[0].name} lacks {name}")
    if not rule.repeats:
        yield from (
            Problem(field.line, f"{name} may stand only once in {rule.path}") for field in bearers[1:]
        )
