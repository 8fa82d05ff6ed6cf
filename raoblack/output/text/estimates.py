"""Three layouts for results: one in full, several side by side, and a table of components."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from raoblack._support.numbers import decimals_for, ends, number, some_names, span, standard_error
from raoblack.output import entries, phrases
from raoblack.output.description import Table
from raoblack.output.phrases import Entry
from raoblack.output.text.layout import left_out, paragraph, table, warning
from raoblack.results.warnings import BIASED, KINDS, is_shared

_MOST_OCCASIONS, _OCCASIONS_KEPT, _MOST_NAMES, _MOST_NOTES = 9, 6, 5, 3
_MOST_OF_A_KIND = 14
_NO_GAIN = "The model's statistic fixes its value, so there is nothing to gain."


def cells(figures: Entry, decimals: int | None = None) -> list[str]:
    """The estimate, its standard error and its interval."""
    decimals = decimals_for(figures) if decimals is None else decimals
    error = number(standard_error(figures), decimals)
    return [number(figures["estimate"], decimals), error, span(figures, decimals)]


def in_full(result: Entry) -> list[str]:
    stages = {"  preliminary": result["preliminary"], "  improved": result["improved"]}
    if not phrases.is_reordered(result):
        stages = {"": result["preliminary"]}
    decimals = decimals_for(*stages.values())
    heading = phrases.interval_heading(result)
    rows = [[result["estimator"].ljust(24), "Estimate", "Std. error", heading]]
    rows += [[name, *cells(figures, decimals)] for name, figures in stages.items()]
    lines, warnings = table(rows), own_warnings(result)
    for each in warnings:
        lines += warning(each, 2)
    remarks = [*result["notes"], phrases.describe_details(result["preliminary"])]
    if result["error"] and all(each["message"] != result["error"] for each in warnings):
        remarks.insert(0, result["error"])
    if phrases.is_reordered(result):
        remarks += [phrases.describe_variance(result), phrases.describe_draws(result)]
    for remark in filter(None, remarks):
        lines += paragraph(remark, 2, hang=2)
    return lines


def side_by_side(results: Sequence[Entry]) -> list[str]:
    """The model's own first. One with a warning gets a single line, and no error bar."""
    ordered = sorted(results, key=lambda each: not _is_own(each))
    sound = [each for each in ordered if not (own_warnings(each) or each["error"])]
    warned = [each for each in ordered if own_warnings(each) or each["error"]]
    lines = []
    if sound:
        rows = [_heading("Estimator", sound[0]), *(_row(each["estimator"], each) for each in sound)]
        # That the model's own estimate has nothing to gain is news only where no other has.
        has_gain = any(each["decomposition"]["reordering_variance"] for each in sound)
        noted = (each for each in sound if not (has_gain and _is_own(each)))
        lines += ["", *table(rows), *_remarks((each["estimator"], each) for each in noted)]
    if warned:
        lines += ["", "Do not report these. Give one as the only --estimator to read why."]
        for each in warned:
            shown = f"{each['estimator']}: {number(each['improved']['estimate'])}"
            lines += paragraph(f"{shown}. {_in_brief(each)}", 2, hang=2)
    if not sound and (warnings := own_warnings(warned[0])):
        lines += ["", *paragraph(f"{warned[0]['estimator']}: {warnings[-1]['message']}", hang=2)]
    return lines


def by_component(results: Sequence[Entry]) -> list[str]:
    """One table, with the warnings below it."""
    rows, below, hidden = [[*_heading("Quantity", results[0]), ""]], [], 0
    for name in dict.fromkeys(each["estimator"] for each in results):
        own = [each for each in results if each["estimator"] == name]
        rows.append([name, *[""] * (len(rows[0]) - 1)])
        for _, run in groupby(own, lambda each: entries.split_component(each)[0]):
            alike = [[*_row(f"  {r['component']}", r), "!" * bool(own_warnings(r))] for r in run]
            most = len(alike) if len(alike) <= _MOST_OCCASIONS else _OCCASIONS_KEPT
            rows += ends(alike, most, ["  ...", *[""] * (len(rows[0]) - 1)])
            hidden += len(alike) - most + (most < len(alike))
        for code in dict.fromkeys(w["code"] for each in own for w in own_warnings(each)):
            hit = {r["component"]: w for r in own for w in own_warnings(r) if w["code"] == code}
            first = next(iter(hit))
            others = f" The same kind holds for {some_names(list(hit)[1:], _MOST_NAMES)}." * (
                len(hit) > 1
            )
            message = f"{name}, {first}: {hit[first]['message']}{others}"
            below += warning({"code": code, "message": message})
        below += _remarks(((each["component"], each) for each in own), whole=name)
    return ["", *table(rows), *left_out(hidden, "row"), *[""] * bool(below), *below]


def by_kind(found: Table) -> list[str]:
    """A table of quantities over time. Each kind of quantity is cut short by itself."""
    rows, hidden = list(found.rows[:1]), 0
    for _, run in groupby(zip(found.kinds, found.rows[1:], strict=True), lambda each: each[0]):
        alike = [row for _, row in run]
        most = len(alike) if len(alike) <= _MOST_OF_A_KIND else _OCCASIONS_KEPT
        rows += ends(alike, most, ["...", *[""] * (len(rows[0]) - 1)])
        hidden += len(alike) - most + (most < len(alike))
    return ["", *(table(rows) if rows else []), *left_out(hidden, "row"), *paragraph(found.note)]


def own_warnings(result: Entry) -> list[Entry]:
    """Those that are not shown with the model."""
    return [each for each in result["warnings"] if not is_shared(each["code"])]


def _is_own(result: Entry) -> bool:
    return result["estimator"] == result.get("own_estimator")


def _heading(first: str, result: Entry) -> list[str]:
    return [first, "Preliminary", "Improved", "Std. error", phrases.interval_heading(result)]


def _row(name: str, result: Entry) -> list[str]:
    decimals = decimals_for(result["improved"])
    before = number(result["preliminary"]["estimate"], decimals)
    return [name, before, *cells(result["improved"], decimals)]


def _in_brief(result: Entry) -> str:
    codes = [each["code"] for each in own_warnings(result)]
    if not codes:
        return result["error"]
    code = BIASED.code if BIASED.code in codes else codes[0]
    headline = KINDS[code].headline if code in KINDS else "see the JSON"
    if code == BIASED.code:
        whose = "the answer of `analyse`" if result.get("models") else "the model's own estimate"
        headline = f"{whose} is {number(result['own_estimate'])}"
    return f"WARNING ({code}): {headline}."


def _remarks(results: Iterable[tuple[str, Entry]], whole: str | None = None) -> list[str]:
    """Each distinct note once, after the names of the results that have it."""
    holders: dict[str, list[str]] = {}
    count = 0
    for name, result in results:
        count += 1
        notes = [_NO_GAIN if "nothing to gain" in each else each for each in result["notes"]]
        for note in filter(None, [*notes, phrases.describe_bootstrap(result)]):
            holders.setdefault(note, []).append(name)
    lines, shown = [], list(holders.items())[: _MOST_NOTES if whole else None]
    for note, names in shown:
        who = whole if whole and len(names) == count else some_names(names, _MOST_NAMES)
        lines += paragraph(f"{who}: {note}", 2, hang=2)
    if len(shown) < len(holders):
        lines += paragraph(f"There are {len(holders):,} notes in all, which --json gives.", 2)
    return lines
