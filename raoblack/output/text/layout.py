"""Paragraphs and tables that fit 80 columns, and that are cut to fit a screen."""

import re
import textwrap
from collections.abc import Mapping, Sequence

from raoblack._support.advice import option
from raoblack._support.numbers import counted, ends, printable, some_names
from raoblack.output import phrases
from raoblack.output.phrases import Entry
from raoblack.results.document import Document

WIDTH = 80
MOST_ROWS = 12
MOST_GROUPS_IN_FULL, MOST_GROUPS = 3, 24
_GAP = "  "
_QUOTED_OPTION = re.compile(r"""--[a-z-]+ ('[^']*'|"'")+""")


def paragraph(text: str, indent: int = 0, hang: int = 0) -> list[str]:
    """Wrapped lines. A quoted option stays on one, so that it can be pasted."""
    lines = textwrap.wrap(
        _QUOTED_OPTION.sub(lambda found: found[0].replace(" ", "\0"), printable(text)),
        WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + hang),
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def table(rows: Sequence[Sequence[str]], indent: int = 0) -> list[str]:
    """The first column to the left and the rest to the right, continued below where too wide."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    # A long name takes a line of its own, so that it does not push the numbers off the screen.
    first = min(widths[0], max(12, WIDTH - indent - sum(len(_GAP) + each for each in widths[1:])))
    groups: list[list[int]] = [[]]
    for column in range(1, len(widths)):
        used = indent + first + sum(len(_GAP) + widths[each] for each in [*groups[-1], column])
        if used > WIDTH and groups[-1]:
            groups.append([])
        groups[-1].append(column)
    lines: list[str] = []
    for group in groups:
        lines += [""] if lines else []
        for name, *rest in cells:
            if len(name) > first:
                lines, name = lines + paragraph(name, indent), ""
            right = "".join(_GAP + rest[column - 1].rjust(widths[column]) for column in group)
            lines.append((" " * indent + name.ljust(first) + right).rstrip())
    return lines


def short_table(
    rows: Sequence[Sequence[str]], noun: str = "row", most: int = MOST_ROWS, indent: int = 0
) -> list[str]:
    """As `table`, but a long one keeps only its first and last rows, such as a total.

    The headings come first in `rows`. `noun` says what a row stands for, such as "group".
    """
    if len(rows) - 1 <= most:
        return table(rows, indent)
    kept = ends(rows[1:], most, ["...", *[""] * (len(rows[0]) - 1)])
    return [*table([rows[0], *kept], indent), *left_out(len(rows) - len(kept), noun, indent)]


def left_out(count: int, noun: str, indent: int = 0) -> list[str]:
    """Say how many things a summary does not show, if any, and how to get them."""
    verb = "is" if count == 1 else "are"
    text = f"{counted(count, noun)} {verb} not shown. For all, add --output all.csv."
    return paragraph(text, indent) if count > 0 else []


def one_group(document: Entry) -> list[str]:
    """Say how to see a group in full, where there are too many to show."""
    first = document["groups"][0]["group"]
    if "," in document["by"]:  # The group's name then joins several values.
        return ["", *paragraph("For one group in full, choose it with --where, or use --json.")]
    where = option("where", f"{document['by']}={first}")
    return ["", *paragraph(f"For one group in full, add a condition such as {where}.")]


def tally(by_group: Mapping[str, Sequence[Entry]]) -> list[str]:
    """Each kind of warning once, with the groups that have it."""
    holders: dict[str, dict[str, str]] = {}
    for name, entries in by_group.items():
        for each in entries:
            holders.setdefault(each["code"], {}).setdefault(name, each["message"])
    lines = []
    for code, messages in holders.items():
        name, message = next(iter(messages.items()))
        who = some_names(list(messages), 6)
        text = f"In {who}: {message}" if len(messages) == 1 else f"In {who}. For {name}: {message}"
        lines += warning({"code": code, "message": text})
    return lines


def warnings(entries: Sequence[Entry], indent: int = 0, most: int = 2) -> list[str]:
    """The first few warnings of each kind, with a count of the others."""
    lines = []
    for code in dict.fromkeys(each["code"] for each in entries):
        alike = [each for each in entries if each["code"] == code]
        lines += [line for each in alike[:most] for line in warning(each, indent)]
        if len(alike) > most:
            more = f"There are {len(alike):,} warnings of this kind. --json gives them all."
            lines += paragraph(more, indent + 2)
    return lines


def warning(entry: Entry, indent: int = 0) -> list[str]:
    return paragraph(f"WARNING ({entry['code']}): {entry['message']}", indent, hang=2)


def page(document: Document, body: Sequence[str]) -> str:
    """A whole summary: the data and how they were read, the body, and the seed."""
    lines, data = [], document["data"]
    if data:
        lines += paragraph(phrases.describe_data(data))
        lines += paragraph(data["reading"]) if data.get("reading") else []
    lines += body
    if document["seed"] is not None:
        lines += ["", f"Seed: {document['seed']}"]
    return "\n".join(lines).strip("\n")
