"""Results as HTML: a page that needs no other file, and a table for notebooks."""

import base64
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from raoblack._support import numbers
from raoblack.output import phrases
from raoblack.output.figures import plots
from raoblack.output.phrases import Entry
from raoblack.output.rows import as_rows
from raoblack.results.document import Document

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A picture takes some 30 ms, so the page of a large batch cannot have them all.
_MOST_FOREST_ROWS = 80
_SMALL_BATCH = 8
_MOST_RESULTS_PLOTTED = {"small": 20, "large": 2}
_HEADLINES = {
    "error": "No estimate",
    "unimproved": "No improved estimate",
    "model-rejected": "The model does not fit",
    "negative-variance": "The variance came out negative",
    "not-converged": "The chains disagree",
    "imprecise": "More draws are needed",
    "failed-draws": "The estimator failed at times",
    "heavy-tail": "Rare values sway the average",
    "unsuited": "The estimator does not suit the model",
    "unreliable": "The estimate is unreliable",
}
_SHARES = ("coverage", "negative", "failed")


def page(documents: Sequence[Document]) -> str:
    """One HTML file for an analysis or a batch. The same documents give the same text."""
    is_batch = len(documents) != 1 or "request" in documents[0]
    analyses = [_analysis(document) for document in documents]
    _add_plots(analyses)
    results = [result for each in analyses for result in each["results"]]
    return _template("report.html").render(
        analyses=analyses,
        is_batch=is_batch,
        total=len(results),
        levels={
            each["entry"]["level"] for each in results if each["entry"]["improved"]["interval"]
        },
        tally=Counter(headline for result in results for headline in result["headlines"]),
    )


def notebook_html(document: Document) -> str:
    """A table with the warnings, for results of any kind."""
    if "results" in document and "population" not in document:
        return _template("notebook.html").render(analysis=_analysis(document))
    rows = [{key: _cell(key, value) for key, value in row.items()} for row in as_rows(document)]
    errors = [(plots.title(r), r["error"]) for r in document.get("results", ()) if r["error"]]
    return _template("notebook.html").render(document=document, rows=rows, errors=errors)


def _cell(column: str, value: object) -> str:
    if isinstance(value, float) or value is None:
        return numbers.percent(value) if column in _SHARES else numbers.number(value)
    return str(value)


def _analysis(document: Document) -> dict[str, Any]:
    """What the templates show of a document."""
    results = [_result(each) for each in document["results"]]
    checks = {check["model"]: check for check in document["checks"]}
    for result in results:
        result["check"] = checks.get(result["entry"]["model"]) or checks.get("plants")
    affected: dict[tuple[str, str], list[str]] = {}
    for result in results:
        for caution in result["cautions"]:
            affected.setdefault(caution, []).append(result["title"])
    data = document["data"] or {}
    return {
        "document": document,
        "name": document.get("request", {}).get("data") or data.get("name") or "Results",
        "results": results,
        "models": [list(group) for _, group in groupby(results, lambda r: r["entry"]["model"])],
        "cautions": affected,
        "call": None if document.get("command") else _python_call(document),
        "forest": None,
        "lacks_plots": False,
    }


def _result(entry: Entry) -> dict[str, Any]:
    stages = plots.stages(entry)
    decimals = numbers.decimals_for(*stages.values())
    shown = {
        name: (
            numbers.number(figures["estimate"], decimals),
            numbers.number(numbers.standard_error(figures), decimals),
            numbers.span(figures, decimals),
        )
        for name, figures in stages.items()
    }
    codes = {each["message"]: each["code"] for each in entry["warnings"]}
    if entry["error"]:
        codes[entry["error"]] = "unimproved" if plots.has_estimate(entry) else "error"
    cautions = [(_HEADLINES.get(code, code), message) for message, code in codes.items()]
    remarks = [*entry["notes"], phrases.describe_details(entry["preliminary"])]
    if phrases.is_reordered(entry):
        remarks += [phrases.describe_variance(entry), phrases.describe_draws(entry)]
    return {
        "entry": entry,
        "title": plots.title(entry),
        "stages": shown,
        "cautions": cautions,
        "headlines": list(dict.fromkeys(headline for headline, _ in cautions)),
        "remarks": list(filter(None, remarks)),
        "panels": [],
    }


def _python_call(document: Document) -> str | None:
    """The call to `compare`, as far as the results record it. Other methods record too little."""
    results = document["results"]
    if not document["data"] or document["data"]["planted"] or not all(r["model"] for r in results):
        return None
    sampled = [each["diagnostics"] for each in results if each["diagnostics"]["sampler"]]
    drawn = [each for each in sampled if each["sampler"] != "enumerate"]
    found = {
        "strata": {each["strata"] for each in results},
        "sampler": {each["sampler"] for each in sampled},
        "draws": {each["draws"] for each in drawn},
        "chains": {each["chains"] for each in drawn},
        "level": {each["level"] for each in results},
        "rng": {document["seed"]},
    }
    options = {"models": list(dict.fromkeys(each["model"] for each in results))}
    options |= {key: values.pop() for key, values in found.items() if len(values) == 1}
    words = [f"{key}={value!r}" for key, value in options.items() if value is not None]
    estimators = list(dict.fromkeys(each["estimator"] for each in results))
    return f"rb.compare(data, {estimators!r}, {', '.join(words)})"


def _add_plots(analyses: Sequence[dict[str, Any]]) -> None:
    from matplotlib import style

    forests, rows = _SMALL_BATCH, _MOST_FOREST_ROWS
    most_results = _MOST_RESULTS_PLOTTED["small" if len(analyses) <= _SMALL_BATCH else "large"]
    # The page does not depend on the user's style, and the browser draws its text in any script.
    with (
        style.context(["default", {"svg.fonttype": "none", "svg.hashsalt": "raoblack"}]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for analysis in analyses:
            document = analysis["document"]
            count = sum(map(plots.has_estimate, document["results"]))
            if count and forests and (count <= rows or len(analyses) == 1):
                analysis["forest"] = _address(plots.forest_figure(document))
                forests, rows = forests - 1, rows - count
            elif count:
                analysis["lacks_plots"] = True
            for result in (each for each in analysis["results"] if each["entry"].get("trace")):
                if most_results:
                    result["panels"] = list(_panels(result["entry"]))
                    most_results -= 1
                else:
                    analysis["lacks_plots"] = True


def _panels(entry: Entry) -> Iterator[tuple[str, str]]:
    return ((name, _address(figure)) for name, figure in plots.panel_figures(entry))


def _address(figure: "Figure") -> str:
    """The figure as a data URL. As an image, an SVG can run no script and clash with no id."""
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(numbers=numbers, phrases=phrases)
    environment.filters["split_commands"] = re.compile(r"`(raoblack [^`]*)`").split
    return environment.get_template(name)
