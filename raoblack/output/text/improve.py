"""The readable summary of a document."""

from collections.abc import Sequence
from itertools import groupby

from raoblack._support.numbers import decimals_for, number, p_value, span, standard_error
from raoblack.output import phrases
from raoblack.output.phrases import Entry
from raoblack.output.text.checks import render_checks
from raoblack.output.text.layout import paragraph, table
from raoblack.output.text.studies import render_design, render_simulation
from raoblack.results.document import Document


def render(document: Document) -> str:
    lines = paragraph(phrases.describe_data(document["data"])) if document["data"] else []
    if "population" in document:
        lines += render_simulation(document)
    elif "designs" in document:
        lines += render_design(document)
    elif "results" in document:
        lines += _results(document["results"], {each["model"]: each for each in document["checks"]})
    else:
        lines += render_checks(document)
    if document["seed"] is not None:
        lines += ["", f"Seed: {document['seed']}"]
    return "\n".join(lines).strip("\n")


def _results(results: Sequence[Entry], checks: dict[str, Entry]) -> list[str]:
    models = [list(group) for _, group in groupby(results, lambda each: each["model"])]
    lines = _sensitivity(models, checks) if len(models) > 1 else []
    for group in models:
        model = group[0]["model"]
        lines += _model(group, [checks[name] for name in (model, "plants") if name in checks])
        for result in group:
            lines += ["", *_result(result)]
    return lines


def _sensitivity(models: Sequence[Sequence[Entry]], checks: dict[str, Entry]) -> list[str]:
    def cell(figures: Entry) -> str:
        decimals, error = decimals_for(figures), standard_error(figures)
        return number(figures["estimate"], decimals) + (
            f" ({number(error, decimals)})" if error else ""
        )

    rows = [["Model", "p-value", *(each["estimator"] for each in models[0])]]
    rows.append(["preliminary", "", *(cell(each["preliminary"]) for each in models[0])])
    for group in models:
        check = checks.get(group[0]["model"])
        verdict = (
            f" ({phrases.verdict(check)})" if check and phrases.verdict(check) != "fits" else ""
        )
        label = group[0]["model"] + verdict
        rows.append(
            [
                label,
                p_value(check["p_value"] if check else None),
                *(cell(r["improved"]) for r in group),
            ]
        )
    return ["", "Estimate (standard error) under each model:", "", *table(rows)]


def _model(results: Sequence[Entry], checks: Sequence[Entry]) -> list[str]:
    first, lines = results[0], []
    if first["model"] is not None:
        within = f", within each level of {first['strata']}" if first["strata"] else ""
        lines += ["", *paragraph(f"Model {first['model']}: {first['assumption']}{within}.", hang=2)]
        lines += paragraph(f"Held fixed: {first['held']}.", hang=2) if first["held"] else []
    for check in checks:
        if phrases.verdict(check) != "rejected":
            lines += paragraph(f"Check: {phrases.describe_check(check)}", hang=2)
    for warning in first["warnings"]:
        if warning["code"] == "model-rejected":
            lines += ["", *_warning(warning, 0)]
    return lines


def _result(result: Entry) -> list[str]:
    stages = {"  preliminary": result["preliminary"], "  improved": result["improved"]}
    if not phrases.is_reordered(result):
        stages = {"": result["preliminary"]}
    decimals = decimals_for(*stages.values())
    rows = [[result["estimator"], "Estimate", "Std. error", phrases.interval_heading(result)]]
    for name, figures in stages.items():
        error = number(standard_error(figures), decimals)
        rows.append(
            [
                name,
                number(figures["estimate"], decimals),
                error,
                span(figures, decimals),
            ]
        )
    rows[0][0] = rows[0][0].ljust(24)
    lines = table(rows)
    warnings = [each for each in result["warnings"] if each["code"] != "model-rejected"]
    for warning in warnings:
        lines += _warning(warning, 2)
    remarks = [*result["notes"], phrases.describe_details(result["preliminary"])]
    if result["error"] and all(each["message"] != result["error"] for each in warnings):
        remarks.insert(0, result["error"])
    if phrases.is_reordered(result):
        remarks += [phrases.describe_variance(result), phrases.describe_draws(result)]
    for remark in filter(None, remarks):
        lines += paragraph(remark, 2, hang=2)
    return lines


def _warning(warning: Entry, indent: int) -> list[str]:
    return paragraph(f"WARNING ({warning['code']}): {warning['message']}", indent, hang=2)
