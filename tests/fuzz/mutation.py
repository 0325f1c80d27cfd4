"""Spoils an input a little, so that most of it is still read and the damage gets far."""

import io
import re
import zipfile

ODD_VALUES = [
    value.encode()
    for value in (
        *("", " ", "0", "-1", "N1,", "0,", "0,000001", "1,5", "1.500", "1e9", "1E+999999", "NaN", "inf"),
        *("9" * 14, "9" * 14 + ",", "9" * 40, "0." + "0" * 12 + "1", "EUR", "JPY1,5", "XXX1,", "٣", "²"),
        *("00010102", "99991231", "20240230", "20240304", "0001-01-02", "9999-12-31", "2024-03-04"),
        *(
            "A" * 17,
            "A" * 36,
            "word " * 90,
            "ß" * 35,
            "Žiga & Søn <d.o.o.>",
            "\u0301",
            "\u2028",
            "😀",
            "\x85",
        ),
        *("/", "//", "/A", "A/", "A//B", "A/B", ":", "-", "$", "{", "}", "-}", "'", '"', "%s", "=1+1"),
        *("\0", "\x1a", "\t", "\r", "A\n:20:B", "A\n-}", "A\n\nB", "&#10;:A", "&#0;", "&amp;", "]]>"),
        *("NONREF", "CANC", "PREA", "RVSL", "NOMC", "AMOR", "FAMT", "ABCD", "SUBCXX12", "DAKVDEFF"),
        *("CHARSI22", "3001", "SI0000000024", "true", "null", "none", "any", "[]", "{}", "\\ud800"),
    )
] + [b"\xff", b"\xc3", b"\xef\xbb\xbf"]

# What follows an MT qualifier or tag, an element's text, a JSON or TOML value, or else any word.
_VALUE = re.compile(rb"(?<=//)[^\r\n]+|(?<=>)[^<>\n]+(?=</)|(?<=\":\")[^\"]+|(?<== )[^\n]+|(?<=\d:)[^:\r\n]+")
_WORD = re.compile(rb"[\w.-]+")


def mutate(data, random):
    if data.startswith(b"PK") and random.random() < 0.9:
        return _mutate_part(data, random)
    for _ in range(random.choice((1, 1, 2, 3, 5))):
        data = random.choices(_CHANGES, _WEIGHTS)[0](data, random)
    return data


def _mutate_part(data, random):
    """A workbook is spoilt inside its archive, whose checksums would stop anything else."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as source:
            parts = {name: source.read(name) for name in source.namelist()}
    except Exception:  # An earlier change broke the archive, in any of many ways.
        return _flip(data, random)
    chosen = random.choice([name for name in parts if name.startswith("xl/") and "theme" not in name] or [""])
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as target:
        for name, part in parts.items():
            target.writestr(zipfile.ZipInfo(name), mutate(part, random) if name == chosen else part)
    return saved.getvalue()


def _replacer(pattern):
    def replace(data, random):
        if not (found := list(pattern.finditer(data))):
            return data + random.choice(ODD_VALUES)
        old, odd = random.choice(found), random.choice(ODD_VALUES)
        new = random.choice((odd, odd, old[0] + odd, odd + old[0], random.choice(found)[0]))
        if random.random() < 0.3:  # Everywhere, so that both sides of a trade still match.
            return data.replace(old[0], new, 20)
        return data[: old.start()] + new + data[old.end() :]

    return replace


def _move_line(data, random):
    lines = data.splitlines(keepends=True) or [b""]
    one, other = random.randrange(len(lines)), random.randrange(len(lines))
    lines[one : one + 1] = random.choice(([], [lines[one]] * 2, [lines[other]], [lines[one], lines[other]]))
    return b"".join(lines)


def _flip(data, random):
    place = random.randint(0, len(data))
    return data[:place] + random.randbytes(1) + data[place + 1 :]


def _cut(data, random):
    start = random.randint(0, len(data))
    return data[:start] + data[start + random.choice((1, 10, 200, len(data))) :]


def _recode(data, random):
    return data.decode(errors="replace").encode(random.choice(("utf-16", "utf-16-be", "cp1252")), "replace")


_CHANGES = (_replacer(_VALUE), _replacer(_WORD), _move_line, _flip, _cut, _recode)
_WEIGHTS = (16, 8, 4, 2, 2, 1)
