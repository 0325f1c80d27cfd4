"""The format of each MT field, in the standard's notation, and what is wrong with a value.

`16x` is up to 16 characters, `4!c` exactly four, `4*35x` up to four lines, and `[...]` is optional. The
kinds are `n` digits, `a` capitals, `c` either, `d` a decimal, `e` a space, and `x` and `z` the character
sets. `<date>` and the like name a component whose meaning is checked too.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache
from typing import NamedTuple

from ledger.messages.inspection.currencies import excess_decimals, is_currency
from ledger.messages.inspection.results import quoted
from ledger.values.identifiers import iban_length_problem, is_isin

_BIC = "4!c2!a2!c[3!c]"  # ISO 9362 has allowed digits in the first four since 2014.
_PARTY = "[/1!a][/34x]"
_NUMBERED_LINES = "1!n/33x" + "\n[1!n/33x]" * 3

_TAGS_BY_FORMAT = {
    ":4!c//<currency>": "11A",
    ":4!c/[8c]/30x": "12A 13B",
    ":4!c/[8c]/4!c": "12B 22F 24B 25D 93A 98B",
    ":4!c//6!c": "12C",
    ":4!c//3!c": "13A",
    "/8c/<hhmm><sign><offset>": "13C",
    "<yymmdd><hhmm><sign><offset>": "13D",
    ":4!c//5!c": "13J",
    ":4!c//3!c/15d": "13K",
    ":4!c//<flag>": "17B",
    ":4!c//[N]<currency><amount>": "19A",
    ":4!c//<currency><amount>": "19B",
    "<reference>": "20 21",
    ":4!c//<reference>": "20C",
    ":4!c//52x": "20U",
    ":4!c//4!c": "22H 36C 69J 90E 92K 97C",
    "4!c": "23B",
    "4!c[/30x]": "23E",
    "4!c[/4!c]": "23G",
    "35x": "25",
    f"35x\n{_BIC}": "25P",
    "3!c": "26T",
    "5n[/5n]": "28C",
    "5n/4!c": "28E",
    "<yymmdd>": "30",
    "<yymmdd><currency><amount>": "32A 32C 32D",
    "<currency><amount>": "32B 33B 71F 71G",
    "[ISIN1!e12!c]\n[4*35x]": "35B",
    "12d": "36",
    ":4!c//4!c/15d": "36B",
    ":4!c//4!c/30d": "36D",
    ":4!c//4!c/[N]15d": "36E 90A",
    f"[/34x]\n{_BIC}": "50A 59A",
    f"35x\n{_NUMBERED_LINES}": "50F",
    "[/34x]\n4*35x": "50K 59",
    f"{_PARTY}\n{_BIC}": "51A 52A 53A 54A 55A 56A 57A 58A",
    f"{_PARTY}\n[35x]": "52B 53B 54B 55B 57B",
    "/34x": "52C 56C 57C",
    f"{_PARTY}\n4*35x": "52D 53D 54D 55D 56D 57D 58D",
    f"[/34x]\n{_NUMBERED_LINES}": "59F",
    "<side><yymmdd><currency><amount>": "60F 60M 62F 62M 64 65",
    "<yymmdd>[<mmdd>]2a[1!a]15d1!a3!c16x[//16x]\n[34x]": "61",
    ":4!c//<date>/<date>": "69A",
    ":4!c//<date><time>/<date><time>": "69B",
    ":4!c//<date>/4!c": "69C",
    ":4!c//<date><time>/4!c": "69D",
    ":4!c//4!c/<date>": "69E",
    ":4!c//4!c/<date><time>": "69F",
    "4*35x": "70",
    ":4!c//4*35x": "70C 95Q",
    ":4!c//6*35x": "70D",
    ":4!c//10*35x": "70E 94E",
    ":4!c//8000z": "70F",
    ":4!c//10*35z": "70G",
    ":4!c//2500z": "70H",
    "3!a": "71A",
    "6*35x": "72",
    "3*35x": "77B",
    "9000z": "77T",
    "35*50x": "79",
    "6*65x": "86",
    ":4!c//4!c/<currency>15d": "90B",
    ":4!c//4!c/<currency>15d/4!c/15d": "90F",
    ":4!c//4!c/<currency>15d/<currency>15d": "90J",
    ":4!c//15d": "90K 92P",
    ":4!c//[N]15d": "90L 92A",
    ":4!c//<currency>/<currency>/15d": "92B",
    ":4!c/[8c]/24x": "92C",
    ":4!c//15d/15d": "92D",
    ":4!c//<currency>15d": "92F",
    ":4!c//<currency>15d/4!c": "92H",
    ":4!c/[8c]/4!c/<currency>15d[/4!c]": "92J",
    ":4!c//<currency>15d/<currency>15d": "92L",
    ":4!c//<currency>15d/15d": "92M",
    ":4!c//15d/<currency>15d": "92N",
    ":4!c/[8c]/4!c/15d": "92R",
    ":4!c/[8c]/4!c/[N]15d": "93B",
    ":4!c//4!c/4!c/[N]15d": "93C",
    ":4!c//4!c/4!c/[N]30d": "93E",
    ":4!c/[8c]/4!c/[N]30d": "93F",
    ":4!c/[8c]/4!c[/30x]": "94B",
    ":4!c//2!a": "94C 95C",
    ":4!c//[2!a]/35x": "94D",
    f":4!c//4!c/{_BIC}": "94F",
    f":4!c//{_BIC}": "94H 95P",
    ":4!c//18!c2!n": "94L 95L",
    ":4!c/8c/34x": "95R",
    ":4!c/[8c]/4!c/2!a/30x": "95S",
    ":4!c//35x": "97A",
    ":4!c/[8c]/4!c/35x": "97B",
    ":4!c/[8c]/140x": "97D",
    ":4!c//34x": "97E",
    ":4!c//<date>": "98A",
    ":4!c//<date><time>": "98C",
    ":4!c//<date><time>[,3n][/[N]<hour>[<minute>]]": "98E",
    ":4!c/[8c]/4!c<time>": "98F",
    f":4!c//<date><time>/{_BIC}": "98J",
    ":4!c/8c/<date><time>/34x": "98K",
    ":4!c//[N]3!n": "99A",
    ":4!c//3!n": "99B",
    ":4!c//6!n": "99C",
}
FORMATS = {tag: notation for notation, tags in _TAGS_BY_FORMAT.items() for tag in tags.split()}

_X = r"A-Za-z0-9/\-?:().,'+ \n"
_OUTSIDE = {"X": re.compile(f"[^{_X}]"), "Z": re.compile(rf'[^{_X}=!"%&*<>;{{@#_]')}
# Character sets are checked apart, so that one stray character is one fault.
_KINDS = {"n": "[0-9]", "a": "[A-Z]", "c": "[A-Z0-9]", "e": " ", "x": ".", "z": "."}
_TOKEN = re.compile(r"<(?P<name>\w+)>|(?:(?P<lines>\d+)\*)?(?P<size>\d+)(?P<exact>!?)(?P<kind>[a-z])|.")


def _is_date(text: str) -> bool:
    try:
        date(int(text[:4]), int(text[4:6]), int(text[6:]))
    except ValueError:
        return False
    return True


def _is_time(text: str) -> bool:
    return text[:2] < "24" and text[2:4] < "60" and text[4:] < "60"


def _is_reference(text: str) -> bool:
    return "//" not in f"/{text}/"


class _Component(NamedTuple):
    notation: str
    holds: Callable[[str], bool]
    otherwise: str


_COMPONENTS = {
    "date": _Component("8!n", _is_date, "is no date"),
    # 2000 was a leap year, so a date that lacks its century or its year gets the benefit of the doubt.
    "yymmdd": _Component("6!n", lambda text: _is_date(f"20{text}"), "is no date"),
    "mmdd": _Component("4!n", lambda text: _is_date(f"2000{text}"), "is no month and day"),
    "time": _Component("6!n", _is_time, "is no time of day"),
    "hhmm": _Component("4!n", _is_time, "is no time of day"),
    "offset": _Component("4!n", lambda text: _is_time(text) and text < "1400", "is no offset from UTC"),
    "hour": _Component("2!n", _is_time, "is no hour"),
    "minute": _Component("2!n", lambda text: text < "60", "is no minute"),
    "sign": _Component("1!x", lambda text: text in "+-", "is neither + nor -"),
    "flag": _Component("1!a", lambda text: text in "YN", "is neither Y nor N"),
    "side": _Component("1!a", lambda text: text in "CD", "is neither C nor D"),
    "currency": _Component("3!a", is_currency, "is no ISO 4217 currency"),
    "reference": _Component("16x", _is_reference, "starts or ends with a slash, or holds two together"),
}


class _Format(NamedTuple):
    pattern: re.Pattern[str]
    """Matches a value with a line feed in front, so that every line starts alike."""
    components: list[str]
    """The name of each of the pattern's groups."""
    notation: str


def value_faults(tag: str, value: str) -> Iterator[tuple[int, str]]:
    """Each fault, with the line of the value that it is on, counted from 0."""
    notation = FORMATS.get(tag)
    # A field that we do not know may be one of those that take the wider set.
    charset = "Z" if notation is None or notation.endswith("z") else "X"
    lines = value.split("\n")
    for number, line in enumerate(lines):
        if strays := dict.fromkeys(_OUTSIDE[charset].findall(line)):
            yield number, f"{quoted(''.join(strays))} is outside the {charset} character set"
        if number and line.startswith((":", "-")):
            yield number, f"{quoted(line)} is no tag, and no other line may start with {line[0]!r}"
            lines = lines[:number]
    if notation:
        yield from ((0, fault) for fault in _format_faults(tag, _compiled(notation), lines))


def _format_faults(tag: str, form: _Format, lines: list[str]) -> Iterator[str]:
    value = "\n".join(lines)
    # A wrong ISIN would otherwise pass for the first line of a description.
    if tag == "35B" and value.startswith((":", "ISIN")) and not is_isin(lines[0].removeprefix("ISIN ")):
        yield f"{quoted(lines[0])} is not 'ISIN', a space, two letters, nine letters or digits and a digit"
        return
    if not (match := form.pattern.fullmatch(f"\n{value}")):
        yield f"{quoted(value)} does not fit {form.notation}" if value else "it is empty"
        return
    if tag == "97E" and (problem := iban_length_problem(value.partition("//")[2])):
        yield problem
    currency = ""
    for name, text in zip(form.components, match.groups(), strict=True):
        if name == "currency":
            currency = text
        if name == "amount":
            yield from filter(None, [excess_decimals(currency, text.partition(",")[2])])
        elif text and not _COMPONENTS[name].holds(text):
            yield f"{quoted(text)} {_COMPONENTS[name].otherwise}"


@cache
def _compiled(notation: str) -> _Format:
    pattern = ""
    for line in notation.split("\n"):
        body = _pattern(line)
        # An optional line keeps what it can match, so that an account is never taken for a name.
        pattern += rf"(?>(?:\n(?=.){body}(?!.)){'?' if re.fullmatch(body, '') else ''})"
    shown = re.sub(r"<(\w+)>", lambda name: _notation_of(name[1]), notation).replace("\n", " then ")
    if re.search(r"\dd", shown):
        shown += " (d is digits with one decimal comma)"
    return _Format(re.compile(pattern), re.findall(r"<(\w+)>", notation), shown)


def _notation_of(component: str) -> str:
    return "15d" if component == "amount" else _COMPONENTS[component].notation


def _pattern(notation: str) -> str:
    return _TOKEN.sub(_token_pattern, notation)


def _token_pattern(token: re.Match[str]) -> str:
    if token["name"]:
        return f"({_pattern(_notation_of(token['name']))})"
    if not token["kind"]:
        return {"[": "(?:", "]": ")?"}.get(token[0]) or re.escape(token[0])
    if token["kind"] == "d":
        return rf"(?![0-9,]{{{int(token['size']) + 1}}})[0-9]++,[0-9]*+"
    if token["kind"] == "z" and not token["lines"]:
        # A long narrative breaks its lines wherever it likes.
        return f"(?s:.{{1,{token['size']}}})"
    line = f"{_KINDS[token['kind']]}{{{'' if token['exact'] else '1,'}{token['size']}}}"
    return rf"{line}(?:\n{line}){{0,{int(token['lines']) - 1}}}" if token["lines"] else line
