"""Results as flat rows, and rows as CSV in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from raoblack._support.numbers import standard_error
from raoblack.output.phrases import Entry
from raoblack.results.document import Document

COLUMNS = (
    *("data", "model", "estimator", "strata", "observed"),
    *("preliminary", "preliminary_se", "preliminary_lower", "preliminary_upper"),
    *("estimate", "se", "lower", "upper", "level", "variance_method"),
    *("mean_variance", "reordering_variance", "negative", "p_value"),
    *("sampler", "draws", "mcse", "rhat", "ess", "acceptance", "failed"),
    *("seed", "warnings", "error"),
)

Row = dict[str, Any]


def as_rows(document: Document) -> list[Row]:
    if "population" in document:
        return [
            {"model": each["model"], "estimator": each["estimator"], "stage": stage} | each[stage]
            for each in document["results"]
            for stage in ("preliminary", "improved")
        ]
    if "designs" in document:
        return [
            {"planted": design["planted"], "estimator": name} | moments
            for design in document["designs"]
            for name, moments in design["moments"].items()
        ]
    if "results" not in document:
        tests = dict.fromkeys(name for each in document["checks"] for name in each["tests"])
        return [
            {"model": each["model"], "p_value": each["p_value"]} | tests | each["tests"]
            for each in document["checks"]
        ]
    return [_result_row(document, result) for result in document["results"]]


def to_csv(rows: Sequence[Row]) -> str:
    return csv_lines([rows[0].keys(), *(row.values() for row in rows)])


def csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def _as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    is_formula = re.match(r"\s*[=+\-@]|[\t\r]", cell) and not re.fullmatch(r"-\d+(\.\d+)?", cell)
    return "'" * bool(is_formula) + cell.replace("\r", " ")


def _result_row(document: Document, result: Entry) -> Row:
    data = document["data"] or {}
    found = {"data": data.get("name"), "observed": data.get("observed"), "seed": document["seed"]}
    found |= {**result, **result["decomposition"], **result["diagnostics"], **result["improved"]}
    for prefix, figures in (("preliminary_", result["preliminary"]), ("", result["improved"])):
        lower, upper = figures["interval"] or (None, None)
        found |= {
            f"{prefix}se": standard_error(figures),
            f"{prefix}lower": lower,
            f"{prefix}upper": upper,
        }
    p_values = {check["model"]: check["p_value"] for check in document["checks"]}
    found["p_value"] = p_values.get(result["model"])
    found["preliminary"] = result["preliminary"]["estimate"]
    found["warnings"] = " ".join(dict.fromkeys(each["code"] for each in result["warnings"]))
    return {column: found[column] for column in COLUMNS}
