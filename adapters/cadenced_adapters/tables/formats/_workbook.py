"""Rows of cells from an .xlsx workbook, as the text that a CSV of it would hold."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import IO, Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from cadenced.domain import InputError
from cadenced_adapters.tables.cells._text import printable
from cadenced_adapters.tables.formats._raw_table import MAX_LINES, Line, RawTable, decimal_text
from cadenced_adapters.tables.formats._source import MAX_BYTES, Source

_MAX_KEPT_BYTES = 4 * MAX_BYTES
_MAX_UNPACKED_BYTES = 40 * MAX_BYTES
_BLOCK_BYTES = 1 << 16
_EMPTY_ROW = re.compile(rb'<row r="[^>]*?(?:/>|>(?:<c [^>]*?(?:/>|></c>))*</row>)')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers file",
    "content.xml": "an OpenDocument (.ods) file",
}


def workbook_tables(source: Source) -> list[RawTable]:
    """One table for each visible sheet."""
    with _reading(source):
        trimmed, merged = _without_empty_rows(source)
        # openpyxl gives either values or formulas, and both are needed.
        books: list[list[Any]] = [
            load_workbook(io.BytesIO(trimmed), read_only=True, data_only=data_only).worksheets
            for data_only in (True, False)
        ]
        # In read-only mode openpyxl hides merged cells, so they come from the sheet's XML.
        return [
            RawTable(
                _lines(source, sheet, twin, merged.get(sheet._worksheet_path, [])),
                "workbook",
                printable(sheet.title),
                is_typed=True,
            )
            for sheet, twin in zip(*books, strict=True)
            if sheet.sheet_state == "visible"
        ]


def _without_empty_rows(source: Source) -> tuple[bytes, dict[str, list[str]]]:
    """The workbook without rows that hold only formatting, and each XML file's merged ranges.

    A sheet may have a million such rows, and openpyxl takes minutes to parse them.
    """
    merged, buffer = {}, io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive, zipfile.ZipFile(buffer, "w") as copy:
        names = archive.namelist()
        other = next((kind for name, kind in _OTHER_ARCHIVES.items() if name in names), "")
        if other or "[Content_Types].xml" not in names:
            cure = "save it as CSV or .xlsx" if other else "unpack it"
            raise InputError(source.not_read(other or "a zip archive", cure))
        unpacked = sum(member.file_size for member in archive.infolist())
        _check_size(source, unpacked, _MAX_UNPACKED_BYTES)
        for name in names:
            kept = bytearray()
            with archive.open(name) as part:
                for block in _filled_blocks(part):
                    kept += block
                    _check_size(source, buffer.tell() + len(kept), _MAX_KEPT_BYTES)
            merged[name] = [each.decode() for each in _MERGED.findall(kept)]
            copy.writestr(name, bytes(kept))
    return buffer.getvalue(), merged


def _filled_blocks(part: IO[bytes]) -> Iterator[bytes]:
    """The XML in blocks that end where a row begins, without the rows that are empty."""
    rest = b""
    while more := part.read(_BLOCK_BYTES):
        block, start, tail = (rest + more).rpartition(b'<row r="')
        if not block:
            block, start, tail = start + tail, b"", b""
        rest = start + tail
        whole_rows = rest and block.startswith(b'<row r="')
        if not whole_rows or any(mark in block for mark in (b"<v", b"<is", b"<f")):
            yield _EMPTY_ROW.sub(b"", block)
    yield _EMPTY_ROW.sub(b"", rest)


def _check_size(source: Source, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{source.name}: the workbook unpacks to over {limit // 1_000_000:,} MB, which is the "
            "limit; save the table as CSV."
        )


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    """openpyxl raises whatever a damaged part leads it to, and warns of features that it skips."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source.name}: this is not a readable .xlsx workbook ({printable(str(error))}); "
            "save it again as .xlsx or CSV."
        ) from None


def _lines(source: Source, results: Any, formulas: Any, merged: list[str]) -> Iterator[Line]:
    ranges: dict[int, list[Any]] = defaultdict(list)
    for left, top, right, bottom in map(range_boundaries, merged):
        ranges[top or 0].append((left, right, bottom))
    running: dict[int, tuple[str, int]] = {}
    # Some programs record too small a size for the sheet, and openpyxl would skip the rows beyond.
    results.reset_dimensions()
    formulas.reset_dimensions()
    rows = zip(results.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number in range(1, MAX_LINES + 1):
        with _reading(source):
            if (row := next(rows, None)) is None:
                return
            cells = [printable(_text(*pair)) for pair in zip(*row, strict=True)]
        if any(cells):
            _fill_merged(cells, number, ranges.get(number, []), running)
            yield Line(number, cells)


def _fill_merged(
    cells: list[str], number: int, starting: list[Any], running: dict[int, tuple[str, int]]
) -> None:
    """Copy a merged cell's value into each row that it spans.

    A number is copied across its columns too; text is not, since that is a title. `starting` has
    the ranges that begin on this row, and `running` each column's merged value and last row.
    """
    for left, right, bottom in starting:
        value = cells[left - 1] if left <= len(cells) else ""
        last = right if value.replace(".", "").isdigit() else left
        running |= dict.fromkeys(range(left - 1, last), (value, bottom))
    for column, (value, bottom) in running.items():
        if number <= bottom and value:
            cells += [""] * (column + 1 - len(cells))
            cells[column] = value


def _text(cell: Any, formula: object) -> str:
    match value := cell.value:
        case None:
            # A formula that was never worked out must not pass for a blank.
            return str(formula) if formula is not None and cell.data_type == "n" else ""
        case bool():
            return str(value)
        case int() | float():
            return _number_text(value, cell.number_format)
        case datetime():
            is_date = value.time() == time() and "h" not in cell.number_format.lower()
            return (value.date() if is_date else value).isoformat()
        case timedelta():
            minutes, seconds = divmod(abs(value.total_seconds()), 60)
            sign = "-" if value < timedelta() else ""
            return f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)


def _number_text(value: float, number_format: str) -> str:
    if isinstance(value, float) and abs(value) >= 1e15:
        return f"{value:.14E}"  # A workbook keeps 15 digits, and the rest would be made up.
    if value % 1 == 0:
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    return decimal_text(repr(value))
