"""The readable summary of `analyse` on an open study."""

from collections.abc import Mapping

from raoblack.output import entries, open_study, phrases
from raoblack.output.text import analysis, estimates
from raoblack.output.text.layout import (
    MOST_GROUPS,
    MOST_GROUPS_IN_FULL,
    one_group,
    page,
    paragraph,
    short_table,
    table,
    tally,
    warnings,
)
from raoblack.results.document import Document
from raoblack.results.warnings import CLUSTERED, MODEL_REJECTED


def render(document: Document) -> str:
    parts = dict(open_study.parts(document))
    if not document.get("groups"):
        found = document["answer"]["warnings"]
        both = _part(document), _closed(document)
        first, second = both[::-1] if open_study.closed_leads(document) else both
        return page(document, [*[""] * bool(found), *warnings(found), *first, *second])
    warned = {part["group"]: part["answer"]["warnings"] for part in parts.values()}
    lines = ["", *tally(warned), *paragraph(document["no_total"] or "")]
    if document["answer"]:
        lines += ["", *paragraph(document["answer"]["finding"]), *_estimates(document)]
    if len(parts) > MOST_GROUPS_IN_FULL:
        return page(
            document, lines + _groups(document, parts) + _closed(document) + one_group(document)
        )
    for title, part in parts.items():
        lines += ["", *paragraph(title), "-" * min(len(title), 80), *_part(part)]
    return page(document, lines + _closed(document))


def _groups(document: Document, parts: Mapping[str, Document]) -> list[str]:
    """What stands for each group's own tables, where there are many."""
    heading = phrases.interval_heading(next(iter(parts.values()))["answer"])
    rows = [[document["by"], "Super-population", "Std. error", heading]]
    for part in parts.values():
        whole = open_study.whole(part)
        rows.append([part["group"], *(estimates.cells(whole) if whole else ["none", "", ""])])
    return ["", *short_table(rows, "group", MOST_GROUPS)]


def _part(document: Document) -> list[str]:
    answer, lines = document["answer"], list[str]()
    if {CLUSTERED.code, MODEL_REJECTED.code} <= {each["code"] for each in answer["warnings"]}:
        return ["", *paragraph("No estimate is shown. Give the periods, and run it again.")]
    if not document["open_population"]["fits"]:
        return lines
    opening = "Estimates for an open population, averaged over the models below."
    lines += ["", *paragraph(f"{opening} {answer['finding']}"), *_estimates(document)]
    for each in open_study.ranking(document):
        lines += ["", *table(each.rows), *paragraph(each.note)]
    if (check := open_study.open_check(document)) and phrases.verdict(check) != "rejected":
        lines += paragraph(f"Check: {phrases.describe_check(check)}", hang=2)
    lines += [] if "group" in document else ["", *paragraph(answer["assumption"])]
    given = open_study.given_results(document)["results"]
    several = [each for each in given if each["component"]]
    lines += estimates.by_component(several) if several else []
    return lines + analysis.improved([each for each in given if not each["component"]])


def _estimates(document: Document) -> list[str]:
    return [line for each in open_study.estimates(document) for line in estimates.by_kind(each)]


def _closed(document: Document) -> list[str]:
    lines = ["", *paragraph(text)] if (text := open_study.if_closed(document)) else []
    if document["open_population"]["could_be_closed"] and (closed := entries.averaged(document)):
        lines += ["", *analysis.candidates(closed, document["checks"])]
    return lines
