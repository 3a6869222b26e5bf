"""What one cell says: a number, a date, a missing value, or the name of a node."""

import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MISSING = r"NA N/A N/a n/a <NA> NaN nan \N - -- --- . ? null none unknown missing"
_ERRORS = "#N/A #REF! #VALUE! #NAME? #DIV/0! #NUM! #NULL!"  # of spreadsheets
MISSING = {"", *_MISSING.split(), *_ERRORS.split()}
MISSING |= {case(word) for word in MISSING if len(word) > 3 for case in (str.upper, str.title)}

UNSTORED = "a formula with no stored value"
"""What stands for such a cell of a workbook."""

THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,500 and 1.500 may be 1500 or 1.5
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*|,[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_WHOLE = re.compile(r"([-+]?[0-9]{1,99})(\.0*)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d?/\d\d?/\d\d\b|\d\d?:\d\d\b")


def tidy(cell: str) -> str:
    """Return a cell without its padding, and with one spelling for spaces and accents."""
    return unicodedata.normalize("NFC", cell.strip().replace("\xa0", " "))


def is_missing(cell: object) -> bool:
    """Return whether a cell is None, NaN or pandas's NA."""
    return cell is None or (not isinstance(cell, str) and str(cell) in ("nan", "<NA>", "NaT"))


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_entry(cell: str) -> bool:
    """Return whether a cell could say how strongly two nodes are tied."""
    return cell.lower() in ("true", "false") or cell in MISSING or is_number(cell)


def is_nought(cell: str) -> bool:
    return cell in MISSING or as_number(cell) == 0


def is_measure(cell: str) -> bool:
    """Return whether a cell is a fraction, a date or a time of day."""
    if is_number(cell):
        return as_number(cell) % 1 > 0 and not THOUSANDS.fullmatch(cell)
    return _DATE.match(cell) is not None


def as_number(cell: object) -> float:
    """Return a cell as a number, or NaN. It may have a decimal comma, or be true or false."""
    text = str(cell).strip(' "').lower().replace(",", ".")
    try:
        return float({"true": "1", "false": "0"}.get(text, text))
    except ValueError:
        return np.nan


def as_numbers(cells: NDArray[Any]) -> NDArray[np.float64]:
    return np.array(cells if cells.dtype.kind in "biuf" else [*map(as_number, cells)], float)


def meaning(label: object) -> int | str:
    """Return what is left of a label without its case, padding, width and type."""
    text = " ".join(unicodedata.normalize("NFKC", str(label)).replace("\u200b", "").split())
    whole = _WHOLE.fullmatch(text)
    return int(whole[1]) if whole else text.casefold()
