"""A column of histories written as strings, such as 0110."""

import re

import numpy as np

from raoblack.data.records import check_limits
from raoblack.errors import InputError, notify
from raoblack.reading import cells
from raoblack.reading.column import Column
from raoblack.reading.options import Choices
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes.per_unit import MISSING_ADVICE, finish, without_incomplete
from raoblack.reading.table import Table

_SPREADSHEET_DIGITS = 15
_AS_TEXT = "Format the column as text, and enter or import the histories again."
_DOTTED = re.compile(r"[01]*\.[01.]*")
_DOTS = f"Dots stand for an occasion on which the unit was not looked for. {MISSING_ADVICE}"


def holds_histories(column: Column) -> bool:
    """Whether most cells are strings of 0s and 1s, or what a spreadsheet leaves of them."""
    if column.is_binary:
        return False
    texts = [_digits(text) for text in column.sample() if text]
    named = column.role == "history"
    pattern = r"[01.]+|1([.,]\d+)?[eE]\+\d+" + (r"|\d+" if named else "")
    fitting = [text for text in texts if re.fullmatch(pattern, text)]
    return 3 * len(fitting) >= 2 * len(texts) and any(len(text) > 1 for text in fitting)


def width(column: Column) -> int:
    return max(len(_digits(label)) for label in column.labels)


def read_strings(table: Table, choices: Choices, column: Column) -> Parsed:
    if choices.options.missing == "drop":
        lacking = column.map(
            lambda text: cells.is_missing(text) or _DOTTED.fullmatch(_digits(text))
        )
        table, choices = without_incomplete(table, choices, [column], lacking)
        column = table.at(column.position)
    histories = [_digits(label) for label in column.labels]
    if choices.options.missing == "miss":
        histories = [x.replace(".", "0") if _DOTTED.fullmatch(x) else x for x in histories]
    for wrong, advice in (
        (cells.ROUNDED.fullmatch, f"A spreadsheet has destroyed its digits. {_AS_TEXT}"),
        (_DOTTED.fullmatch, _DOTS),
        (lambda text: not text or text.strip("01"), "A history is a string of 0s and 1s."),
    ):
        table.refuse(column, np.array([bool(wrong(x)) for x in histories])[column.codes], advice)
    occasions = max(map(len, histories))
    check_limits(occasions=occasions)
    if occasions < 2:
        raise InputError(f"The histories in {column} have one occasion. Two or more are needed.")
    if min(map(len, histories)) < occasions:
        _check_stripped(table, column, histories)
    digits = "".join(text.zfill(occasions) for text in histories).encode()
    distinct = np.frombuffer(digits, np.uint8).reshape(-1, occasions) - np.uint8(ord("0"))
    return finish(table, choices, [column], distinct.take(column.codes, axis=0))


def _digits(text: str) -> str:
    """The history without what protects it in a spreadsheet, or the .0 of a float."""
    text = text.removeprefix("=").strip("'\"").replace(" ", "")
    return text[:-2] if re.fullmatch(r"(0|1[01]*)[.,]0", text) else text


def _check_stripped(table: Table, column: Column, histories: list[str]) -> None:
    """Histories may differ in length only because their leading zeros are gone."""
    lengths = np.array(list(map(len, histories)))[column.codes]
    padded = np.array([len(text) > 1 and text[0] == "0" for text in histories])[column.codes]
    if padded.any():
        usual = int(np.bincount(lengths, 1 + padded / 2).argmax())
        advice = f"Other histories have {usual} occasions, and all must have the same number."
        table.refuse(column, lengths != usual, advice)
    if not any("1" in text[_SPREADSHEET_DIGITS:] for text in histories):
        table.refuse(
            column,
            lengths > _SPREADSHEET_DIGITS,
            f"A spreadsheet keeps {_SPREADSHEET_DIGITS} digits of a number, and seems to have "
            f"destroyed the rest. {_AS_TEXT}",
        )
    row, longest = int(lengths.argmin()), int(lengths.max())
    notify(
        f"Restored the leading zeros in {column}, to the {longest} occasions of the longest "
        f"history: {column[row]} in row {table.rows[row]} is {_digits(column[row]).zfill(longest)}."
    )
