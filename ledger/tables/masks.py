"""Number formats that dress digits as a code, as `000-00000` shows 1234567 as 012-34567."""

import re

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]\[]*\]|.', re.DOTALL)
_PLACES = ("0", "#")
_AS_TYPED = "-/ ():+"


def tokens(code: str) -> list[str]:
    """The part of a format that positive numbers use, less its colours, locales and padding."""
    found = _TOKEN.findall(code)
    section = found[: found.index(";")] if ";" in found else found
    return [token for token in section if token[0] not in "_*[" or token[1:2] in ("<", ">", "=")]


def is_mask(code: str) -> bool:
    """Whether it shows a whole number as its digits among other characters, or with zeros before."""
    parts = tokens(code)
    is_plain = all(part in _PLACES or part in _AS_TYPED or part[0] in '"\\[' for part in parts)
    return is_plain and len(parts) > 1 and any(part in _PLACES for part in parts)


def masked(digits: str, code: str) -> str | None:
    """The digits as the format shows them. None if it has conditions, which choose among formats."""
    parts, left = tokens(code), list(digits)
    if any(part[0] == "[" for part in parts):
        return None
    first = next(index for index, part in enumerate(parts) if part in _PLACES)
    for index, part in reversed(list(enumerate(parts))):
        if part not in _PLACES:
            parts[index] = part[1:-1] if part[0] == '"' else part[-1]
        elif not left:
            parts[index] = part.replace("#", "")
        else:
            parts[index] = "".join(left) if index == first else left.pop()
    return "".join(parts).strip()
