"""Numbers, counts and flags, as people and spreadsheets write them."""

import math
import re
from typing import NamedTuple

from cadenced_adapters.tables._findings import CellError
from cadenced_adapters.tables.cells._units import Units, distinct

_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "0,0"), False),
}
_ORDINARY = re.compile(r"[+-]?\d{1,30}(\.(\d{1,2}|\d{4,30}))?")
_WITH_UNIT = re.compile(r"([+-]?[\d.,' ]{0,60}\d[.,]?(?:e[+-]?\d{1,3})?) ?([a-z°%/]*)")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*)(?!\1)([.,])\d*(e.+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
_UNCERTAINTY = re.compile(r" ?(?:\+/?-|±) ?[\d.,]+(?:e-?\d+)?")
_DURATION = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_NOT_A_NUMBER = "write a plain number, such as 12 or -0.5"


class Amount(NamedTuple):
    value: float
    unit: str


def sure_mark(text: str) -> str:
    """The mark in a number such as 7,5, where it can only be decimal."""
    decimal = not doubtful_mark(text) and _DECIMAL.fullmatch(text)
    return decimal[2] if decimal else ""


def doubtful_mark(text: str) -> str:
    """The mark in a number such as 1,200, where it may mark decimals or thousands."""
    either = _EITHER_WAY.fullmatch(text)
    return either[1] if either else ""


def marks_shown(cells: set[str]) -> set[str]:
    """The decimal marks that a table's cells prove, or else those that they leave possible."""
    possible = {".", ","} if "," in map(doubtful_mark, cells) else {"."}
    return set(map(sure_mark, cells)) - {""} or possible


def without_unit(text: str) -> str:
    match = _WITH_UNIT.fullmatch(text)
    return match[1] if match else text


def without_uncertainty(text: str) -> str:
    """The value alone, from a cell such as 3.21+/-0.01."""
    return _UNCERTAINTY.sub("", text, count=1)


def amount_in(text: str, marks: set[str] | None) -> Amount:
    """A number and the unit typed after it, if any.

    `marks` are the table's decimal marks; None is for a value that is never in the thousands.
    """
    if _ORDINARY.fullmatch(text):
        return Amount(float(text), "")
    if not (match := _WITH_UNIT.fullmatch(text)):
        raise CellError(_NOT_A_NUMBER)
    try:
        value = float(_with_point(match[1], marks))
    except ValueError as error:
        raise (error if isinstance(error, CellError) else CellError(_NOT_A_NUMBER)) from None
    if not math.isfinite(value):
        raise CellError(_NOT_A_NUMBER)
    return Amount(value, match[2])


def _with_point(digits: str, marks: set[str] | None) -> str:
    """The number as Python reads it: a decimal point, and no thousands mark."""
    if mark := doubtful_mark(digits):
        if marks is None or marks == {mark}:
            return digits.replace(mark, ".")
        if len(marks) == 1:
            return digits.replace(mark, "")
        raise CellError(
            f'"{mark}" may mark decimals or thousands; set decimal_mark = "." or "," in [files]'
        )
    if decimal := _DECIMAL.fullmatch(digits):
        return digits.replace(decimal[1] or " ", "").replace(decimal[2], ".")
    grouped = _GROUPED.fullmatch(digits)
    return digits.replace(grouped[1], "") if grouped else digits


def in_units(amount: Amount, units: Units, column_unit: str = "") -> float:
    """The amount in the column's own unit. The cell's unit outranks the header's."""
    unit = amount.unit or column_unit
    if unit and unit not in units:
        raise CellError(f'"{unit}" is not a unit of this column; {_cure(units, column_unit)}')
    return amount.value * units.get(unit, 1)


def quantity(text: str, marks: set[str], units: Units, column_unit: str) -> float:
    """A cell's number in its column's own unit. A duration may be written as 00:05:00."""
    if "min" in units and (clock := _DURATION.fullmatch(text)):
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups())
        return (hours * 3600 + minutes * 60 + seconds) * units["s"]
    try:
        amount = amount_in(text, marks)
    except CellError as error:
        raise CellError(str(error).replace(_NOT_A_NUMBER, _cure(units, column_unit))) from None
    return in_units(amount, units, column_unit)


def _cure(units: Units, column_unit: str) -> str:
    """The advice for a bad number.

    It says in which unit a bare number is read. Otherwise someone who typed "5 m" for five minutes
    would change it to "5", and get five seconds.
    """
    bare = column_unit or next((name for name in units if units[name] == 1), "")
    if not bare or len(names := distinct(units)) < 2:
        return _NOT_A_NUMBER
    return f"write a plain number, which is read in {bare}, or add one of {', '.join(names)}"


def whole(value: float) -> int:
    if value % 1:
        raise CellError("write a whole number")
    return int(value)


def flag(text: str) -> bool:
    try:
        return _FLAGS[text.removesuffix(".")]
    except KeyError:
        raise CellError("write true or false (or y or n, or 1 or 0)") from None
