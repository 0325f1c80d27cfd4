"""Looks through a workbook's XML before calamine does.

Calamine hides number formats, gives an error cell as an empty one, and aborts the process when it
cannot allocate what a file asks for. So it gets a copy that holds only the parts measured here.
"""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.parsers import expat

from ledger.tables import limits
from ledger.tables.masks import is_mask, tokens
from ledger.tables.sheets import EPOCH, MAC_EPOCH, Unusable
from ledger.values.errors import Refused

Place = tuple[int, int]
"""A row and a column, each counted from 1."""

PERCENT = "%"
_BUILT_IN_FORMATS = {"9": PERCENT, "10": PERCENT}
_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")
_LOWEST_NUMBER = -1e9  # Calamine panics at a far lower one that is formatted as a date.
_UNCALCULATED = "is a formula with no stored result; open the workbook in a spreadsheet and save it"


@dataclass
class SheetNotes:
    """What calamine does not tell about a sheet."""

    height: int = 0
    width: int = 0
    formats: dict[Place, str] = field(default_factory=dict)
    unusable: dict[Place, Unusable] = field(default_factory=dict)
    merged_down: list[Place] = field(default_factory=list)


class Survey:
    """A workbook's sheets by name, and a copy of it that is safe to open."""

    def __init__(self, content: bytes) -> None:
        self.sheets: dict[str, SheetNotes] = {}
        self.copy = io.BytesIO()
        self.epoch = EPOCH
        with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(self.copy, "w") as copy:
            self._read(_Package(source, copy))
        self.copy.seek(0)

    def _read(self, package: "_Package") -> None:
        if "xl/workbook.xml" not in package.parts:
            raise Refused("is an archive or a document, but no XLSX workbook; save it as XLSX or CSV")
        index = _Index()
        for part in ("_rels/.rels", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"):
            package.visit(part, index)
        self.epoch = index.epoch
        strings = _Strings()
        package.visit("xl/sharedstrings.xml", strings)
        cells = _Cells(index.formats, strings.lengths)
        area = 0
        for name, relationship in index.sheets:
            part = posixpath.join("xl", index.targets[relationship]).lstrip("/").lower()
            if name in self.sheets or part not in package.parts:
                raise ValueError(f"the sheet {name} is repeated or missing")
            notes = self.sheets[name] = cells.begin_sheet()
            package.visit(part, cells)
            area += notes.height * notes.width
            if area > limits.MAX_CELLS:
                raise Refused(
                    f"spans more than {limits.MAX_CELLS:,} cells: the sheet {name} reaches row "
                    f"{notes.height:,} and column {notes.width:,}; delete stray cells, or split it"
                )


class _Visitor:
    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element begins. Its tag has no prefix."""

    def end(self, tag: str, text: str) -> None:
        """An element ends, with the text that follows its last child."""


class _Package:
    """Parses parts within the limits, and copies each that it has parsed."""

    def __init__(self, source: zipfile.ZipFile, copy: zipfile.ZipFile) -> None:
        if len(source.infolist()) > limits.MAX_PARTS:
            raise Refused(f"has more than {limits.MAX_PARTS:,} parts")
        if sum(info.file_size for info in source.infolist()) > limits.MAX_UNPACKED_BYTES:
            raise Refused(f"unpacks to more than {limits.MAX_UNPACKED_BYTES // limits.MIB} MiB; split it")
        self.parts = {info.filename.replace("\\", "/").lower(): info for info in source.infolist()}
        self._source, self._copy = source, copy
        self._elements = 0

    def visit(self, part: str, visitor: _Visitor) -> None:
        if not (info := self.parts.pop(part, None)):
            return
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is not packed as workbooks are")
        parser = self._parser(visitor)
        with self._source.open(info) as source, self._copy.open(info.filename, "w") as copy:
            while chunk := source.read(limits.MIB):
                before = self._elements
                parser.Parse(chunk, False)
                if self._elements > limits.MAX_ELEMENTS:
                    raise Refused(f"has more than {limits.MAX_ELEMENTS:,} XML elements; split it")
                if self._elements == before and len(chunk) == limits.MIB:
                    raise Refused("has a cell or a tag of more than 1 MiB")
                copy.write(chunk)
        parser.Parse(b"", True)

    def _parser(self, visitor: _Visitor) -> expat.XMLParserType:
        depth = 0
        text: list[str] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            depth += 1
            self._elements += 1
            if depth > limits.MAX_DEPTH:
                raise ValueError("its XML is nested too deeply")
            text.clear()
            visitor.start(tag.rpartition(":")[2], attributes)

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            visitor.end(tag.rpartition(":")[2], "".join(text))
            text.clear()

        def doctype(*_: object) -> None:
            raise ValueError("its XML has a DOCTYPE")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, doctype
        return parser


class _Index(_Visitor):
    """Which part holds each sheet, and the cell styles whose format changes what a number says."""

    def __init__(self) -> None:
        self.sheets: list[tuple[str, str]] = []
        self.targets: dict[str, str] = {}
        self.formats: dict[int, str] = {}
        self.epoch = EPOCH
        self._codes = dict(_BUILT_IN_FORMATS)
        self._section = ""
        self._styles = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "sheet":
            ids = [value for key, value in attributes.items() if key.rpartition(":")[2] == "id"]
            self.sheets.append((attributes["name"], ids[0]))
            if len(self.sheets) > limits.MAX_SHEETS:
                raise Refused(f"has more than {limits.MAX_SHEETS} sheets")
        elif tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
            self.epoch = MAC_EPOCH
        elif tag == "Relationship":
            self.targets[attributes["Id"]] = attributes["Target"]
        elif tag in ("numFmts", "cellXfs"):
            self._section = tag
        elif tag == "numFmt" and self._section == "numFmts":
            # A quoted or escaped percent sign is only a label, and does not scale the number.
            code = attributes["formatCode"][:255]
            self._codes[attributes["numFmtId"]] = PERCENT if "%" in tokens(code) else code * is_mask(code)
        elif tag == "xf" and self._section == "cellXfs":
            if code := self._codes.get(attributes.get("numFmtId", ""), ""):
                self.formats[self._styles] = code
            self._styles += 1

    def end(self, tag: str, text: str) -> None:
        if tag == self._section:
            self._section = ""


class _Strings(_Visitor):
    """The length of each shared text, which calamine copies into every cell that uses it."""

    def __init__(self) -> None:
        self.lengths: list[int] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "si":
            self.lengths.append(0)
        elif tag == "sst" and int(attributes.get("uniqueCount", 0)) > limits.MAX_CELLS:
            raise Refused(f"claims more than {limits.MAX_CELLS:,} texts")

    def end(self, tag: str, text: str) -> None:
        if tag == "t":
            self.lengths[-1] += len(text)


class _Cells(_Visitor):
    """Takes the notes on one sheet after another."""

    def __init__(self, formats: dict[int, str], lengths: list[int]) -> None:
        self._formats, self._lengths = formats, lengths
        self._shared_text = 0
        self.begin_sheet()

    def begin_sheet(self) -> SheetNotes:
        self._notes = SheetNotes()
        self._row, self._column = 1, 0
        self._place: Place = (1, 1)
        self._type = self._style = ""
        self._in_cell = False
        return self._notes

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            reference = attributes.get("r")
            self._place = _place(reference) if reference else (self._row, self._column + 1)
            self._column, self._in_cell = self._place[1], True
            self._type, self._style = attributes.get("t", "n"), attributes.get("s", "0")
        elif tag == "row":
            self._row = int(attributes.get("r", self._row))
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            if last and _place(last)[0] > _place(first)[0]:
                self._notes.merged_down.append(_place(first))

    def end(self, tag: str, text: str) -> None:
        notes = self._notes
        if tag == "row":
            self._row, self._column = self._row + 1, 0
        elif tag == "c":
            self._in_cell = False
        elif self._in_cell and tag in ("v", "is", "f"):
            row, column = self._place
            notes.height, notes.width = max(notes.height, row), max(notes.width, column)
            if tag == "f":
                notes.unusable[self._place] = Unusable(f"={text[:80]}", _UNCALCULATED)
            elif tag == "is" or text or self._type == "str":
                notes.unusable.pop(self._place, None)
                self._value(text)

    def _value(self, text: str) -> None:
        if self._type == "s":
            self._shared_text += self._lengths[int(text)]
            if self._shared_text > limits.MAX_SHARED_TEXT:
                raise Refused(f"holds more than {limits.MAX_SHARED_TEXT // limits.MIB} MiB of text; split it")
        elif self._type == "e":
            self._notes.unusable[self._place] = Unusable(text, "is a spreadsheet's error, not a value")
        elif self._type == "n" and text.startswith("-") and float(text) < _LOWEST_NUMBER:
            raise Refused(f"holds {text[:40]} in row {self._place[0]}, and no column takes a negative number")
        elif self._formats and (code := self._formats.get(int(self._style))):
            self._notes.formats[self._place] = code


def _place(reference: str) -> Place:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError("a cell has no proper address")
    column = 0
    for letter in found[1].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(found[2]), column
