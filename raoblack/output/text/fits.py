"""The readable summary of `fit`: the ranking, and then the best model in full."""

from collections.abc import Sequence

from raoblack.output import fits, phrases
from raoblack.output.description import Table
from raoblack.output.phrases import Entry
from raoblack.output.text import estimates
from raoblack.output.text.layout import (
    MOST_GROUPS,
    MOST_GROUPS_IN_FULL,
    one_group,
    page,
    paragraph,
    short_table,
    tally,
    warnings,
)
from raoblack.results.document import Document
from raoblack.results.verdicts import asked_for

_MOST_ROWS = 20


def render(document: Document) -> str:
    lines = ["", *paragraph(document["no_total"])] if document.get("no_total") else []
    if not document["fits"] and _has_many_groups(document):
        return page(document, lines + _groups(document, None))
    for title, ranked in fits.parts(document):
        lines += ["", title, "-" * min(len(title), 80)] if title else []
        lines += _part(document, ranked)
    return page(document, lines)


def _has_many_groups(document: Document) -> bool:
    return len(document.get("groups", ())) > MOST_GROUPS_IN_FULL


def _groups(document: Document, model: str | None) -> list[str]:
    """A row for each group, under the model of the total or else under its own best."""
    shown = {
        str(group["group"]): next(
            (x for x in group["fits"] if x["model"] == model), group["fits"][0]
        )
        for group in document["groups"]
    }
    heading = phrases.interval_heading(document["groups"][0]["fits"][0])
    rows = [[document["by"], "Model", "Size", "Std. error", heading]]
    for name, fit in shown.items():
        size, label = fits.size_of(fit), "none" if fit["error"] else fit["model"]
        rows.append([name, label, *(estimates.cells(size) if size else ["-"] * 3)])
    warned = [] if model else tally({name: fit["warnings"] for name, fit in shown.items()})
    return ["", *short_table(rows, "group", MOST_GROUPS), *warned, *one_group(document)]


def _part(document: Document, ranked: Sequence[Entry]) -> list[str]:
    best, lines = ranked[0], []
    if best["warnings"]:
        lines += ["", *warnings(best["warnings"])]
    if size := fits.headline_of(best):
        total = (
            f", the total over {document['by']}" if document.get("by") and document["fits"] else ""
        )
        found = phrases.describe_estimate(size, best)
        lines += [
            "",
            *paragraph(f"{fits.title_of(size).capitalize()} under {best['model']}{total}: {found}"),
        ]
    if said := not best["error"] and phrases.model_in_words(best["model"], document["data"]):
        lines += [*[""] * (not size), *paragraph(f"In {best['model']}, {said}.", 2 * bool(size))]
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
    is_total = document["fits"] and not _has_many_groups(document)
    for group in document.get("groups", ()) if is_total else ():
        own = (each for each in group["checks"] if asked_for(each) == best["model"])
        if (check := next(own, None)) and phrases.verdict(check) != "rejected":
            where = f"where {document['by']} is {group['group']}"
            lines += paragraph(f"Check {where}: {phrases.describe_check(check)}", hang=2)
    if _has_many_groups(document):
        return lines + _groups(document, best["model"])
    lines += [line for found in fits.estimates(best) for line in _table(found, fits.is_open(best))]
    if len(ranked) > 1:
        lines += ["", *paragraph("For another model in full, give it as the only --model.")]
    return lines


def _table(found: Table, is_over_time: bool = False) -> list[str]:
    if is_over_time and found.kinds:
        return estimates.by_kind(found)
    most = _MOST_ROWS if len(found.rows) <= _MOST_ROWS + 1 else _MOST_ROWS // 2
    return ["", *(short_table(found.rows, most=most) if found.rows else []), *paragraph(found.note)]
