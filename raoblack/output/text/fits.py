"""The readable summary of `fit`: the ranking, and then the best model in full."""

from collections.abc import Sequence

from raoblack.output import fits, phrases
from raoblack.output.description import Table
from raoblack.output.phrases import Entry
from raoblack.output.text.layout import page, paragraph, table, warning
from raoblack.results.document import Document

_MOST_ROWS = 20


def render(document: Document) -> str:
    lines = ["", *paragraph(document["no_total"])] if document.get("no_total") else []
    for title, ranked in fits.parts(document):
        lines += ["", title, "-" * min(len(title), 80)] if title else []
        lines += _part(document, ranked)
    return page(document, lines)


def _part(document: Document, ranked: Sequence[Entry]) -> list[str]:
    best, lines = ranked[0], []
    for each in best["warnings"]:
        lines += ["", *warning(each)]
    if (size := fits.size_of(best)) and size["estimate"] is not None:
        total = (
            f", the total over {document['by']}" if document.get("by") and document["fits"] else ""
        )
        found = phrases.describe_estimate(size, best)
        lines += [
            "",
            *paragraph(f"{size['name'].capitalize()} under {best['model']}{total}: {found}"),
        ]
    if len(ranked) > 1 and not best["error"]:
        lines += _table(fits.ranking(ranked))
    for each in (each for each in ranked if each["error"]):
        lines += ["", *paragraph(f"{each['model']}: {each['error']}", hang=2)]
    if best["error"]:
        return lines
    lines += ["", *paragraph(" ".join([fits.describe_fit(best), *best["notes"]]))]
    for check in document["checks"][:1]:
        if phrases.verdict(check) != "rejected":
            lines += paragraph(f"Check: {phrases.describe_check(check)}", hang=2)
    for each in fits.estimates(best):
        lines += _table(each)
    if len(ranked) > 1:
        lines += ["", *paragraph("For another model in full, give it as the only --model.")]
    return lines


def _table(found: Table) -> list[str]:
    rows, note = found.rows[: _MOST_ROWS + 1], found.note
    if left := len(found.rows) - len(rows):
        note = f"There are {left:,} more rows, which --output fit.csv writes. {note}"
    return ["", *(table(rows) if rows else []), *paragraph(note)]
