"""The readable summary of improved estimates."""

from collections.abc import Mapping, Sequence

from raoblack._support.numbers import decimals_for, number, p_value, standard_error
from raoblack.output import entries, phrases
from raoblack.output.phrases import Entry
from raoblack.output.text import estimates
from raoblack.output.text.layout import page, paragraph, table, warning
from raoblack.results.document import Document
from raoblack.results.verdicts import asked_for, is_telling
from raoblack.results.warnings import is_shared

# With more results than this under a model, each gets a line, so that they fit on a screen.
_MOST_IN_FULL = 2
_MOST_MODELS_SHOWN = 6


def render(document: Document) -> str:
    return page(document, body(document))


def body(document: Document) -> list[str]:
    results, checks = document["results"], {asked_for(each): each for each in document["checks"]}
    models = by_model(results)
    lines = _lead(document)
    if len(models) > 1 and not any(each.get("component") for each in results):
        lines += _sensitivity(models, checks)
    for model, group in models.items():
        lines += describe_model(
            group, [checks[name] for name in (model, "plants") if name in checks], document["data"]
        )
        lines += _among_models(group)
        lines += describe_results(group, is_in_full=bool((document["data"] or {}).get("planted")))
    return lines


def by_model(results: Sequence[Entry]) -> dict[str, list[Entry]]:
    models: dict[str, list[Entry]] = {}
    for each in results:
        models.setdefault(each["model"], []).append(each)
    return models


def describe_results(results: Sequence[Entry], *, is_in_full: bool) -> list[str]:
    """Those of one model."""
    lines = []
    whole = [each for each in results if not each.get("component")]
    # Only the model's own estimate can stand in for the messages that one line leaves out.
    if len(whole) > _MOST_IN_FULL and whole[0].get("own_estimator") and not is_in_full:
        lines += estimates.side_by_side(whole)
    else:
        lines += [line for each in whole for line in ["", *estimates.in_full(each)]]
    if parts := [each for each in results if each.get("component")]:
        lines += estimates.by_component(parts)
    return lines


def _lead(document: Document) -> list[str]:
    """The number to report, or why there is none."""
    results, reason = document["results"], document.get("recommendation")
    if document.get("recommended") is not None:
        result = results[document["recommended"]]
        lead = paragraph(f"Recommended: {phrases.describe_estimate(result['improved'], result)}")
        doubts = [
            f" But {each['model']} is doubtful (p = {p_value(each['p_value'])})."
            for each in document["checks"]
            if asked_for(each) == result["model"] and phrases.verdict(each) == "doubtful"
        ]
        source = f"From {result['estimator']}. {reason}{''.join(doubts)}"
        return ["", *lead, *paragraph(source, 2)]
    if reason and any(each["quantity"] == "size" and not each.get("component") for each in results):
        return ["", *paragraph(f"No estimate is recommended. {reason}", hang=2)]
    return []


def _sensitivity(models: Mapping[str, Sequence[Entry]], checks: dict[str, Entry]) -> list[str]:
    """The estimators that ran under every model."""

    def cell(figures: Entry) -> str:
        decimals, error = decimals_for(figures), standard_error(figures)
        shown = number(figures["estimate"], decimals)
        return f"{shown} ({number(error, decimals)})" if error else shown

    named = [{each["estimator"]: each for each in group} for group in models.values()]
    shared = [name for name in named[0] if all(name in each for each in named)]
    rows = [["Model", "p-value", *shared]]
    rows.append(["preliminary", "", *(cell(named[0][name]["preliminary"]) for name in shared)])
    for model, found in zip(models, named, strict=True):
        check = checks.get(model)
        verdict = phrases.verdict(check) if check else "fits"
        label = model if verdict == "fits" else f"{model} ({verdict})"
        cells = [cell(found[name]["improved"]) for name in shared]
        shown = check["p_value"] if check and is_telling(check) else None
        rows.append([label, p_value(shown), *cells])
    return ["", "Estimate (standard error) under each model:", "", *table(rows)]


def _among_models(results: Sequence[Entry]) -> list[str]:
    rows = entries.among_models(results)
    rest = len(rows) - 1 - _MOST_MODELS_SHOWN
    more = [f"  and {rest} more, which --json shows"] * (rest > 0)
    return ["", *table(rows[: 1 + _MOST_MODELS_SHOWN]), *more] if rows else []


def describe_model(
    results: Sequence[Entry], checks: Sequence[Entry], data: Entry | None
) -> list[str]:
    first, lines = results[0], []
    if first["model"] is not None:
        assumed, held = (phrases.for_design(first[x] or "", data) for x in ("assumption", "held"))
        lines += ["", *paragraph(f"Model {first['model']}: {assumed}.", hang=2)]
        lines += paragraph(f"Held fixed: {held}.", hang=2) if held else []
        lines += paragraph(phrases.describe_strata(first), hang=2) if first["strata"] else []
    for check in checks:
        if phrases.verdict(check) != "rejected":
            lines += paragraph(f"Check: {phrases.describe_check(check)}", hang=2)
    for each in first["warnings"]:
        if is_shared(each["code"]):
            lines += ["", *warning(each)]
    return lines
