"""The tokenizer that every line-based format shares."""

import csv
import io
import math
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from shakensolve.formats.errors import ReadError, quoted
from shakensolve.formats.source import Source

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?(nan|inf|infinity)", re.I | re.A)
_COMMENT = re.compile(rb"#(?!(?<=[,;]#)[A-Z]).*")  # but a cell like #DIV/0! is no comment
_SAMPLE_LINES = 50
_CHUNK_LINES = 2**16
# Before 2.3, NumPy reads 0.9, nan or 1e30 into a column of integers, and makes up a value.
_HAS_STRICT_INTEGERS = np.lib.NumpyVersion(np.__version__) >= "2.3.0"


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def is_number_in_any_dialect(field: str) -> bool:
    return is_number(field.replace(",", "."))


class Lines:
    """The lines of a text that hold data, read from first to last.

    Comments and blank lines are passed over. Fields are separated by blanks, commas, or
    semicolons; with semicolons, a comma is a decimal point.
    """

    def __init__(self, source: Source, comment_lines: bytes = b"") -> None:
        """`comment_lines` is a pattern for the start of whole-line comments, besides `#`."""
        self.source, self.position = source, 0
        self._text = source.text
        if b"#" in self._text:
            self._text = _COMMENT.sub(b"", (b"\n" + self._text).replace(b'\n"#', b"\n#")[1:])
        if self._text[:6].lower() in (b"sep=,\n", b"sep=;\n"):  # Excel's hint
            self._text = self._text[5:]
        if comment_lines:
            pattern = rb'\n[ \t"]*(?:' + comment_lines + rb").*"
            self._text = re.sub(pattern, b"\n", b"\n" + self._text)[1:]
        self._index()
        self.delimiter = self._find_delimiter()
        if self.delimiter:  # spreadsheets pad short rows with empty cells
            self._text = re.sub(rb'[,;](?:[,; \t]|"")*\n', b"\n", self._text)
            self._index()
        self._has_decimal_commas = self.delimiter == ";" and b"," in self._text
        self._tables: dict[tuple[int, int, int], Table] = {}

    @classmethod
    def of(cls, source: Source) -> "Lines":
        """The lines of a source, shared between detection and reading so as to parse once."""
        source.lines = source.lines or cls(source)
        return source.lines

    @property
    def remaining(self) -> int:
        return len(self._rows) - self.position

    @property
    def is_table(self) -> bool:
        """Whether this looks saved from a spreadsheet or a data frame."""
        return bool(self.delimiter) or self.source.suffix in (".csv", ".tsv")

    def number(self, row: int) -> int:
        """The line number of a data row; past the end, that of the last line."""
        return int(self._rows[row]) + 1 if row < len(self._rows) else len(self._starts) - 1

    def error(self, cause: str, row: int | None = None) -> ReadError:
        """An error at the given row, or at the one read last."""
        return self.source.error(cause, self.number(self.position - 1 if row is None else row))

    def fields(self, row: int) -> list[str]:
        """A row's fields, without reading on. Past the end there are none."""
        if row >= len(self._rows):
            return []
        line = self._slice(row, row + 1).decode().strip()
        if not self.delimiter and '"' not in line:
            return line.split()
        line = line if self.delimiter else line.replace("\t", " ")
        try:
            cells = csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True)
            return [cell.strip() for cell in next(cells)]
        except csv.Error as error:
            raise self.error(str(error), row) from None

    def next(self, what: str, counts: tuple[int, ...] = ()) -> list[str]:
        """Read a row, which should have one of `counts` fields if any are given."""
        if not self.remaining:
            raise self.error(f"the file ends where {what} should be", self.position)
        fields = self.fields(self.position)
        self.position += 1
        if counts and len(fields) not in counts:
            raise self.error(f"expected {what}, found {quoted(' '.join(fields))}")
        return fields

    def real(self, field: str, row: int | None = None) -> float:
        if self._has_decimal_commas:
            if "." in field:
                cause = "has a point, in a file with decimal commas: is it a thousands mark?"
                raise self.error(f"{quoted(field)} {cause}", row)
            field = field.replace(",", ".")
        if not is_number(field):
            hint = " (decimal commas need semicolons between fields)" * ("," in field)
            raise self.error(f"{quoted(field)} is not a number{hint}", row)
        if not math.isfinite(value := float(field)):
            raise self.error(f"{quoted(field)} is not a finite number", row)
        return value

    def whole(self, field: str, what: str) -> int:
        value = self.real(field)
        if value < 0 or not value.is_integer():
            raise self.error(f"{what} should be a whole number, not {quoted(field)}")
        return int(value)

    def next_real(self, what: str) -> float:
        return self.real(self.next(what, (1,))[0])

    def next_count(self, what: str) -> int:
        return self.whole(self.next(what, (1,))[0], what)

    def table(self, columns: int, count: int | None = None) -> "Table":
        """Read `count` rows of numbers, or all that are left."""
        first = self.position
        wanted = self.remaining if count is None else count
        table = self.peek_table(first, min(wanted, self.remaining), columns)
        self.position += len(table.values)
        if len(table.values) < wanted:
            cause = f"the file ends after {len(table.values)} of the {wanted} lines it announces"
            raise self.error(cause, self.position)
        return table

    def peek_table(self, first: int, count: int, columns: int) -> "Table":
        """Rows of numbers, remembered so that detection and reading parse them once."""
        if (key := (first, count, columns)) not in self._tables:
            if count * columns > len(self._text):  # rows are missing fields: find the first
                self._parse(first, first + count, columns)
            values = np.empty((count, columns))
            for at in range(0, count, _CHUNK_LINES):
                part = values[at : at + _CHUNK_LINES]
                part[:] = self._parse(first + at, first + at + len(part), columns)
            self._tables[key] = Table(self, first, values)
        return self._tables[key]

    def finish(self) -> None:
        if self.remaining:
            cause = f"the file goes on for {self.remaining} more lines than it announces"
            raise self.error(cause, self.position)

    def _parse(self, first: int, last: int, columns: int) -> np.ndarray:
        """NumPy reads clean rows quickly. Any others go one by one, to find what is wrong."""
        chunk = self._slice(first, last)
        if not (self._has_decimal_commas and b"." in chunk):
            chunk = chunk.replace(b",", b".") if self._has_decimal_commas else chunk
            # Whole numbers parse much faster, and most tables start with two columns of them.
            for wholes in (columns, 2, 0) if columns == 3 and _HAS_STRICT_INTEGERS else (0,):
                kinds = [(str(at), int if at < wholes else float) for at in range(columns)]
                with suppress(ValueError):
                    table = np.loadtxt(io.BytesIO(chunk), kinds, delimiter=self.delimiter, ndmin=1)
                    values = np.column_stack([table[name] for name, _ in kinds])
                    if len(values) == last - first and np.isfinite(values).all():
                        return values
        rows = []
        for row in range(first, last):
            if len(fields := self.fields(row)) != columns:
                found = f"{len(fields)}: {quoted(' '.join(fields))}"
                raise self.error(f"expected {columns} fields, found {found}", row)
            rows.append([self.real(field, row) for field in fields])
        return np.array(rows)

    def _index(self) -> None:
        codes = np.frombuffer(self._text, np.uint8)
        self._starts = np.r_[0, np.flatnonzero(codes == ord("\n")) + 1]
        self._rows = np.flatnonzero(np.maximum.reduceat(codes, self._starts[:-1]) > ord(" "))

    def _slice(self, first: int, last: int) -> bytes:
        return self._text[self._starts[self._rows[first]] : self._starts[self._rows[last - 1] + 1]]

    def _find_delimiter(self) -> str | None:
        sample = self._slice(0, min(len(self._rows), _SAMPLE_LINES)) if len(self._rows) else b""
        sample = re.sub(rb'"[^"\n]*"', b"x", sample)
        if b";" in sample:
            return ";"
        # In "1 2 0,5" the comma is no delimiter.
        has_blank_separated_numbers = re.search(rb"(?m)^\s*[\d.]+[ \t]+[-+\d]", sample)
        return "," if b"," in sample and not has_blank_separated_numbers else None


@dataclass(frozen=True, eq=False)
class Table:
    """Finite numbers, from the data rows that start at `first`."""

    lines: Lines
    first: int
    values: np.ndarray

    def error(self, cause: str, entry: int) -> ReadError:
        return self.lines.error(cause, self.first + int(entry))

    def indices(self, columns: int, least: int = 0, size: int = 2**53) -> np.ndarray:
        """The first columns, as places from 0 among the `size` numbers that start at `least`."""
        values = self.values[:, :columns]
        if values.size and least <= values.min() and values.max() < least + size:
            places = values.T.astype(np.int32 if size < 2**31 else np.int64, order="C")
            if np.array_equal(places, values.T):
                return np.subtract(places, least, out=places)
        wrong = (values < least) | (values >= least + size) | (values != np.floor(values))
        for entry, column in np.argwhere(wrong)[:1]:
            limits = f"from {least}" + f" to {least + size - 1}" * (size < 2**53)
            cause = f"the index {values[entry, column]:.15g} is not a whole number {limits}"
            raise self.error(cause, entry)
        return np.empty((columns, 0), np.int32)
