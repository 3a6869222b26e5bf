"""The one table that delimited text, workbooks, DataFrames and records all become.

From text, comments and other wrapping are taken off first, which leaves plain CSV with the same
line numbers. The module `csv` then gives single rows, and pandas whole columns.
"""

import csv
import io
import re
import warnings
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..cells import is_missing, is_number, tidy
from ..draft import label_array
from ..options import EDGE_LIST, Doubt, Options
from .words import Row, column, usual_ends

SAMPLE = 1000  # rows

_ATTRIBUTES = re.compile(r"(?m)\{('.*)?\}(?=\)?,?[ \t]*$)")  # as NetworkX writes after an edge
_TOTALS = re.compile(r'(?i)"?((grand )?totals?|sum):?"?')
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_LEADING_ZERO = re.compile(rb"0(?<![0-9.]0)[0-9]")
_LEADING_PLUS = re.compile(rb"\+(?<![eE]\+)")


class Table:
    """Rows of cells. The first are at hand as text; whole columns are loaded when needed.

    This class holds a DataFrame, whose cells keep their types. `TextTable` holds text.
    """

    delimiter = ""  # none, for a DataFrame
    comments: Sequence[tuple[int, str]] = ()  # each with its line
    attributes = False  # whether the rows ended in NetworkX's dictionaries
    uneven = False  # whether a row may be shorter or longer than the others
    ends: tuple[int, ...] = ()  # the two columns of nodes, once it is known that a row is an edge

    def __init__(self, frame: Any, titled: bool, header: int = 0) -> None:
        self.frame = frame
        self.titled = titled  # whether its columns have titles, which are then its first row
        self.sample: list[Row] = []
        cells = 0
        for _, row in self.rows():
            self.sample.append([tidy(cell) for cell in row])
            cells += len(row) * (len(self.sample) > header)
            if len(self.sample) >= header + SAMPLE or cells > 200 * SAMPLE:
                break
        self.set_header(0, [])

    def set_header(self, start: int, titles: Row) -> None:
        """Say how many rows stand above the data, and what the columns are called."""
        self.start = start
        self.titles = titles
        self.body = self.sample[start:]
        lengths = Counter(map(len, reversed(self.body)))
        self.width = max(lengths, key=lengths.__getitem__, default=0)  # the commonest length

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Yield the number of each row, and its cells as text."""
        if self.titled:
            yield 0, [str(title) for title in self.frame.columns]
        for number, row in enumerate(self.frame.itertuples(index=False, name=None), 1):
            yield number, ["" if is_missing(cell) else str(cell) for cell in row]

    def data_rows(self) -> Iterator[tuple[int, Row]]:
        return islice(self.rows(), self.start, None)

    def columns(self, wanted: Sequence[int]) -> list[NDArray[Any]]:
        """Return whole columns below the header, with every label exact."""
        return [np.asarray(self.frame.iloc[:, j]) for j in wanted]

    def values(self, index: int) -> NDArray[Any]:
        """Return a whole column, as numbers if it holds nothing else."""
        return self.columns([index])[0]

    def title(self, index: int) -> str:
        return self.titles[index] if index < len(self.titles) else ""

    def name(self, index: int) -> str:
        """Return how a message refers to a column."""
        return f"column {index + 1}" + f" ({self.title(index)[:40]!r})" * bool(self.title(index))

    def find(self, name: int | str) -> int:
        """Return the index of the column that an option gives by its title, or its number."""
        if not str(name).lstrip("-").isdecimal():
            titles = self.titles if name in self.titles else [x.lower() for x in self.titles]
            if titles.count(str(name)) != 1:
                raise ValueError(f"an option names {name!r}, but the header is {self.titles[:20]}")
            return titles.index(str(name))
        if not 1 <= int(name) <= max(2, *map(len, self.body)):
            raise ValueError(f"{self.place(self.start)} has no column {name}, counted from 1")
        return int(name) - 1

    def line(self, row: int) -> int:
        return deque(islice(self.rows(), row + 1), maxlen=1)[0][0]

    def place(self, row: int) -> str:
        """Return how a message refers to a row."""
        return f"{'line' if self.delimiter else 'row'} {self.line(row)}"

    def preamble(self) -> list[str]:
        """Return the comments above the first row."""
        top = self.line(0)
        return [text for line, text in self.comments[:SAMPLE] if line < top]

    def split(self, comment: str) -> Row:
        """Return the cells that a comment would have if it were a row."""
        return [tidy(cell) for cell in comment.split(self.delimiter.strip(" ") or None)]


class TextTable(Table):
    """Delimited text. A row does not count its trailing empty cells."""

    def __init__(self, text: str, options: Options) -> None:
        text, self.comments = _without_comments(text, options.comment)
        self.attributes = "{" in text and _ATTRIBUTES.search(text) is not None
        if self.attributes:
            text = _with_weights(text, options.weight_name)
        text = _unwrapped(text)
        given = options.delimiter
        if given is None and options.format == "sif":  # tabs if it has any, and otherwise spaces
            given = next((mark for mark in "\t " if mark in text), None)
        delimiter = _find_delimiter(text) if given is None else given
        self.delimiter = {"tab": "\t", r"\t": "\t", "space": " "}.get(delimiter, delimiter)
        if len(self.delimiter) != 1 or self.delimiter in '"\r\n':
            raise ValueError(f"delimiter must be one character, tab or space, not {delimiter!r}")
        if self.delimiter == " ":
            text = text.replace("\t", " ")
            if "#" in text:
                text = re.sub(r'(?m) # [^"\n]*$', "", text)  # a remark after the cells
        # Rows of empty cells become blank lines, so that `csv` and pandas count the same rows.
        blank = rf" \t{re.escape(self.delimiter)}"
        text = re.sub(rf'\n(?=[{blank}"])(?:[{blank}]|"")++(?![^\n])', "\n", text).rstrip()
        last = self.split(text[text.rfind("\n") + 1 :][:100])
        if not options.format and last and _TOTALS.fullmatch(last[0]):
            line = text.count("\n") + 1
            raise Doubt(f"line {line} looks like a row of totals; delete it", EDGE_LIST)
        self._data = text.encode()
        self._loaded: dict[int, NDArray[Any]] = {}
        try:  # to refuse a stray quotation mark, with which pandas would swallow rows in silence
            deque(self.rows() if '"' in text else (), maxlen=0)
        except ValueError:
            self._data = self._data.replace(b'\\"', b'""')  # as R and MySQL write one in a name
            deque(self.rows(), maxlen=0)
        super().__init__(None, False, options.header or 0)

    def rows(self) -> Iterator[tuple[int, Row]]:
        blank = " \n" if self.delimiter == "\t" else " \t\n"
        lines = (line.decode().strip(blank) + "\n" for line in io.BytesIO(self._data))
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        line = 1
        try:
            for row in reader:
                while row and not row[-1].strip():
                    row.pop()
                if row:
                    yield line, row
                line = reader.line_num + 1
        except csv.Error as error:
            raise ValueError(f"line {line} has a stray quotation mark ({error})") from None

    def columns(self, wanted: Sequence[int]) -> list[NDArray[Any]]:
        """Return each column as integers if that changes no label, and otherwise as text."""
        new = [j for j in wanted if j not in self._loaded]
        if new:
            text = [j for j in new if not all(map(_PLAIN_INTEGER.fullmatch, column(self.body, j)))]
            if _LEADING_ZERO.search(self._data) or _LEADING_PLUS.search(self._data):
                text = new  # pandas would read 007 and +7 as 7
            parsed = self._parse(new, text)
            if any(parsed[j].dtype != np.int64 for j in new if j not in text):
                parsed = self._parse(new, new)  # an odd cell further down
            self._loaded.update({j: parsed[j] for j in new})
        return [self._loaded[j] for j in wanted]

    def values(self, index: int) -> NDArray[Any]:
        return (self._loaded if index in self._loaded else self._parse([index], []))[index]

    def _parse(self, wanted: list[int], text: list[int]) -> dict[int, NDArray[Any]]:
        """Return the `wanted` columns, those in `text` as strings, and see if rows are uneven."""
        import pandas as pd

        body = self._data.split(b"\n", self.line(self.start) - 1)[-1]
        used = sorted({*wanted, self.width - 1, self.width})
        # A header of our own lets rows be of any length.
        header = self.delimiter.join(["x"] * (used[-1] + 1)) + "\n"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of mixed types, which `columns` looks for itself
            frame = pd.read_csv(
                io.BytesIO(header.encode() + body),
                sep=r"\s+" if self.delimiter == " " else self.delimiter,
                header=0,
                names=range(used[-1] + 1),
                usecols=used,
                index_col=False,
                dtype=dict.fromkeys(text, object),
                na_filter=False,
                skipinitialspace=True,
            )
        self.uneven = bool((frame[self.width - 1] == "").any() or (frame[self.width] != "").any())
        return {j: frame[j].to_numpy() for j in wanted}


def node_array(one: NDArray[Any], other: NDArray[Any]) -> NDArray[Any]:
    """Return two columns of nodes side by side, as integers if all are whole numbers."""
    columns = [_integers(cells) if cells.dtype.kind == "f" else cells for cells in (one, other)]
    if {cells.dtype.kind for cells in columns} in ({"i"}, {"u"}):
        return np.column_stack(columns)
    return label_array(np.column_stack([x.astype(object) for x in columns]).ravel()).reshape(-1, 2)


def _integers(floats: NDArray[Any]) -> NDArray[Any]:
    """Return floats as integers if they are, with None for the gaps for which pandas makes them."""
    finite = np.where(np.isfinite(floats), floats, 0)
    if (largest := np.abs(finite).max(initial=0)) > 2 ** (np.finfo(floats.dtype).nmant + 1):
        raise ValueError(f"the id {largest:.0f} is a float, and may have lost digits; use integers")
    gaps, integers = np.isnan(floats), finite.astype(np.int64)
    if not (gaps | (integers == floats)).all():
        return floats
    return np.where(gaps, np.array(None), integers) if gaps.any() else integers


def _without_comments(text: str, marks: str | None) -> tuple[str, list[tuple[int, str]]]:
    """Return the text with blank lines for its comments, and these with their line numbers."""
    marks = "#%" if marks is None else marks
    last = max((text.rfind(mark) for mark in marks), default=-1)
    if last < 0:
        return text, []
    # A quoted cell is matched too, so that a line inside it is not taken for a comment.
    pattern = re.compile(rf'(?m)^[ \t]*+([{re.escape(marks)}].*)|(?<![\w"])"(?:[^"]|"")*+"')
    end = len(text) if '"' in text else text.find("\n", last) % (len(text) + 1)
    head = pattern.sub(lambda match: "" if match[1] else match[0], text[:end])
    lines = enumerate(zip(text[:end].split("\n"), head.split("\n"), strict=True), 1)
    return head + text[end:], [(line, old.strip()) for line, (old, new) in lines if old != new]


def _with_weights(text: str, name: str) -> str:
    """Put in place of NetworkX's dictionaries the weights in them."""
    key = repr(name or "weight")
    value = re.compile(rf"{re.escape(key)}: (?:np\.\w+\()?([^\s,)}}]+)|$")
    absent = "None" if name else "1" * (key in text)
    return _ATTRIBUTES.sub(lambda found: value.findall(found[0])[0] or absent, text)


def _first_lines(text: str) -> list[str]:
    """Return the first hundred lines that are not blank."""
    return [x[0][:10_000].strip(" ") for x in islice(re.finditer(r"(?m)^[ \t]*+\S.*", text), 100)]


def _unwrapped(text: str) -> str:
    """Turn rows that were printed by Python, or quoted as a whole, into plain ones."""

    def all_match(pattern: str) -> bool:
        return all(re.fullmatch(pattern, line) for line in _first_lines(text))

    if all_match(r'"([^"]|"")*[,;\t]([^"]|"")*"'):  # "a,b"
        text = re.sub(r'(?m)^"(.*)" *$', r"\1", text).replace('""', '"')
    if all_match(r"\d+(::[^:]+)+"):  # 1::2::5, as in MovieLens
        text = text.replace("::", "\t")
    if "," in text and all_match(r"[^:,\t]+:( [^:]*)?"):  # a: b, c
        text = re.sub(r"(?m): \[?(.*?)\]?$", r":,\1", text)
    if text.startswith("[("):  # [(1, 2), (2, 3)]
        text = re.sub(r"\),\s+\(", ")\n(", text.strip()[1:].removesuffix("]"))
    if all_match(r"[(\[](\([^()]*\)|[^()\[\]])*+[)\]],?"):  # ('a', 'b')
        text = re.sub(r"(?m)^ *[(\[](.*)[)\]],? *$", r"\1", text)
        text = re.sub(r"""("[^"\n]*")|'([^'"\n]*)'""", lambda x: x[1] or f'"{x[2]}"', text)
    if all_match(r"\([^()]*\)[ ,;\t]+\([^()]*\).*"):  # (0, 0) (0, 1), the nodes of a grid
        text = re.sub(r"\([^()\n]*\)", lambda node: '"' + node[0].replace('"', "'") + '"', text)
    return text


def _find_delimiter(text: str) -> str:
    """Prefer one that shows a usual header, then two numbers, then two cells on half the lines."""
    first = _first_lines(text)
    lines = [re.sub(r'"[^"]*"', lambda cell: re.sub(r"\W", "", cell[0]), x) for x in first]
    tables = {d: [[cell.strip() for cell in line.split(d)] for line in lines] for d in "\t;,|"}
    for delimiter, rows in tables.items():
        if any(usual_ends(row) for row in rows[:30] if len(row) > 1):
            return delimiter
    widths = {d: {len(row) for row in rows} for d, rows in tables.items()}
    if widths[","] == {2} and len(widths[";"]) > 1:  # 1,2;3;4 has a list in its second cell
        return ","
    tables[" "] = [line.split() for line in lines]
    tables = {d: [row for row in rows if any(row[1:])] for d, rows in tables.items()}
    for delimiter, rows in tables.items():
        if lines and 2 * sum(all(map(is_number, row[:2])) for row in rows) >= len(lines):
            return delimiter
    best = next((d for d, rows in tables.items() if 2 * len(rows) >= len(lines)), " ")
    # A comma beside a semicolon, or a space beside a bar: either may be part of a name.
    rival = {";": r",\S", "|": " "}.get(best)
    if rival and all(re.search(rival, "".join(row[:2])) for row in tables[best]):
        line = text.count("\n", 0, text.find(first[0])) + 1
        remedies = {f"to split at {d!r}": {"delimiter": d} for d in (rival[0], best)}
        raise Doubt(f"line {line} splits at both {best!r} and {rival[0]!r}", remedies)
    return best
