"""The phrase book: which function a line's words stand for."""

import re

from tests.scenarios.runner.words import WORDS


class Phrases:
    """The phrases of one kind. In a phrase, {word} is one of WORDS, and [brackets] may be left out.

    A phrase's function takes the stage, and then each word's value, or None where it was left out.
    """

    def __init__(self):
        self._known = []

    def __call__(self, phrase, **own_words):
        words, readers = WORDS | own_words, []

        def translate(piece):
            if not piece.startswith("{"):
                return {"[": "(?:", "]": ")?"}.get(piece, re.escape(piece))
            pattern, reader = words[piece[1:-1]]
            if reader is None:
                return f"(?:{pattern})"
            readers.append(reader)
            return f"({pattern})"

        pattern = re.compile("".join(map(translate, re.split(r"(\{\w+\}|\[|\])", phrase))))

        def add(function):
            self._known.append((pattern, readers, function))
            return function

        return add

    def find(self, text):
        """The function and its values, or None. A word that cannot be read raises ValueError."""
        fits = [(found, *rest) for pattern, *rest in self._known if (found := pattern.fullmatch(text))]
        if len(fits) > 1:
            raise ValueError(f"this reads as both {' and '.join(fit[2].__name__ for fit in fits)}")
        if not fits:
            return None
        found, readers, function = fits[0]
        return function, [text and read(text) for read, text in zip(readers, found.groups(), strict=True)]


given, action, check = Phrases(), Phrases(), Phrases()
