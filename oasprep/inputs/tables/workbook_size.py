"""How large a workbook is once unpacked, found before the reader sees it.

The reader fills in every cell between a sheet's corners and every repeat, and ends the process if memory runs out.
"""

import io
import re
import zipfile
from functools import lru_cache
from xml.parsers import expat

from solver_adapter.errors import InputError
from solver_adapter.limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS

_REMEDY = "Copy the table alone into a new workbook, or save it as CSV."
_ODS_PARTS = ("mimetype", "content.xml", "META-INF/manifest.xml")
_XLSX_PART = re.compile(r"_rels/\.rels|xl[/\\].*\.(xml|rels)", re.IGNORECASE)


def measured_copy(data: bytes, place: str) -> io.BytesIO:
    """An archive of just the parts that were measured and found within the limits."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as measured:
        is_ods = "content.xml" in archive.namelist()
        size = _OdsSize(place) if is_ods else _XlsxSize(place)
        size.check_bytes(sum(part.file_size for part in archive.infolist()))
        for name, part in {part.filename: part for part in archive.infolist()}.items():
            if name in _ODS_PARTS if is_ods else _XLSX_PART.fullmatch(name):
                with archive.open(part) as file:
                    content = file.read(part.file_size)  # no further, should the stated size be false
                if content and (name == "content.xml" or not is_ods):
                    size.measure(content)
                measured.writestr(name, content)
    copy.seek(0)
    return copy


class _Size:
    """Follows the XML of all sheets, and refuses as soon as a limit is passed."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.earlier_cells = self.height = self.width = self.row = self.column = 0

    def measure(self, xml: bytes) -> None:
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self.start
        self.parser.Parse(xml, True)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def start_sheet(self) -> None:
        self.earlier_cells += self.height * self.width
        self.height = self.width = self.row = self.column = 0

    def fill_cell(self) -> None:
        if self.row > self.height or self.column > self.width:
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            if self.earlier_cells + self.height * self.width > MAX_WORKBOOK_CELLS:
                cause = (
                    f"its sheets span more than the limit of {MAX_WORKBOOK_CELLS} cells: "
                    f"one has entries as far as row {self.height} and column {self.width}"
                )
                raise InputError(self.place, cause, _REMEDY)

    def check_bytes(self, count: int) -> None:
        if count > MAX_WORKBOOK_BYTES:
            cause = f"the workbook unpacks to more than the limit of {MAX_WORKBOOK_BYTES // 2**20} MiB"
            raise InputError(self.place, cause, _REMEDY)


class _XlsxSize(_Size):
    # A shared text is stored once, and copied into each cell that shows it.
    text_start = longest_text = text_cells = 0

    def measure(self, xml: bytes) -> None:
        self.start_sheet()
        self.text_start = 0
        super().measure(xml)
        if self.text_start:
            self.longest_text = max(self.longest_text, len(xml) - self.text_start)
        self.check_bytes(self.longest_text * self.text_cells // 4)  # few are as long as the longest

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2] if ":" in tag else tag
        if tag == "c":
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                self.row, self.column = int(address[len(letters) :]), _column_number(letters)
            else:
                self.column += 1
            self.text_cells += attributes.get("t") == "s"
        elif tag in ("v", "is"):
            self.fill_cell()
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "si":
            here = self.parser.CurrentByteIndex
            self.longest_text, self.text_start = max(self.longest_text, here - (self.text_start or here)), here
        elif tag == "sst":
            self.check_bytes(int(attributes.get("uniqueCount", 0)) * len("<si></si>"))


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters[:10]!r} is no column")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))


class _OdsSize(_Size):
    row_repeats = copies = 1
    unpacked = last_index = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.copies > 1:
            self.add_bytes((self.parser.CurrentByteIndex - self.last_index) * (self.copies - 1))
        if tag in ("table:table-cell", "table:covered-table-cell"):
            repeats = _count(attributes, "table:number-columns-repeated")
            self.column += repeats
            self.copies = 1
            if "office:value-type" in attributes or any(map(_is_content, attributes)):
                self.fill_cell()
                self.copies = repeats * self.row_repeats
        elif tag == "table:table-row":
            self.row_repeats = _count(attributes, "table:number-rows-repeated")
            self.row, self.column, self.copies = self.row + self.row_repeats, 0, 1
        elif tag == "table:table":
            self.start_sheet()
        elif tag == "text:s":  # a run of spaces
            self.add_bytes(_count(attributes, "text:c") * self.copies)
        if self.copies > 1:
            self.last_index = self.parser.CurrentByteIndex

    def measure(self, xml: bytes) -> None:
        self.add_bytes(len(xml))
        super().measure(xml)
        self.add_bytes((len(xml) - self.last_index) * (self.copies - 1))

    def add_bytes(self, count: int) -> None:
        self.unpacked += count
        self.check_bytes(self.unpacked)


def _is_content(attribute: str) -> bool:
    return attribute.endswith(("value", "formula"))


def _count(attributes: dict[str, str], name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 1:
        raise ValueError(f"{name} is {count}")
    return count
