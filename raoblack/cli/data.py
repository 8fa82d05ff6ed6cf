"""DATA and the options that say how to read it."""

from typing import Any

import click

import raoblack as rb
from raoblack.cli.options import Numbers, together
from raoblack.errors import InputError
from raoblack.reading import READING_OPTIONS

data_options = together(
    click.argument("data", required=False),
    click.option("--columns", metavar="A,B,C", help="The columns that are occasions."),
    click.option("--count", metavar="COLUMN", help="The column of counts, or none."),
    click.option("--id", metavar="COLUMN", help="The column that identifies a unit, or none."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--dates", metavar="dmy|mdy|ymd", help="How to read a date such as 01/02/24."),
    click.option("--groups", type=int, metavar="N", help="The number of groups in a MARK file."),
    click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1251."),
    click.option("--frequencies", type=Numbers(int), help="f1,f2,... in place of DATA."),
    click.option("--occasions", type=int, metavar="K", help="Their number, with --frequencies."),
)


def take_data(options: dict[str, Any], strata: str | None, by: str | None = None) -> "rb.Captures":
    """The data that the options of `data_options` give. They are removed from `options`."""
    from raoblack.reading.api import load_or_read

    source, frequencies, occasions = map(options.pop, ("data", "frequencies", "occasions"))
    reading = {name: value for name in READING_OPTIONS if (value := options.pop(name)) is not None}
    if frequencies is None:
        if source is None:
            raise InputError("Give DATA: a file, or a bundled dataset such as hiv.")
        if occasions is not None:
            raise InputError(
                "--occasions goes with --frequencies. To choose columns, use --columns."
            )
        return load_or_read(source, strata=strata or by, **reading)
    if source is not None or reading:
        raise InputError("--frequencies stands in place of DATA and its options. Give one of them.")
    if occasions is None:
        raise InputError("--frequencies needs --occasions, the number of occasions.")
    return rb.Captures.from_frequencies(frequencies, occasions)
