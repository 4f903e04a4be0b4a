"""The table of nights asked for and completed, which `forecast` and `simulate` print."""

from rich.table import Table
from rich.text import Text

from cadenced.forecast import Range
from cadenced_adapters.exports import plain_text


def empty_table(first: str, *numbers: str) -> Table:
    table = Table(first, box=None, pad_edge=False)
    for heading in numbers:
        table.add_column(heading, justify="right")
    return table


def name_cell(text: str) -> Text:
    return plain_text(text or "(no program)")


def range_cell(nights: Range) -> str:
    return f"{nights.low}-{nights.high}"


def share_cell(nights: int, requested: int) -> str:
    return f"{nights / requested:.0%}" if requested else ""
