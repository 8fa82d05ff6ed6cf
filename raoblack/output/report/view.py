"""What the templates show of a document, worked out and put into words."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from raoblack._support import numbers
from raoblack.output import entries, phrases
from raoblack.output.kinds import Document
from raoblack.output.phrases import Entry
from raoblack.results.warnings import KINDS, is_shared

_FAILURES = {"error": "no estimate", "unimproved": "no improved estimate"}


class Cells(NamedTuple):
    """An estimate and its error bar, as text."""

    estimate: str
    error: str
    interval: str


class Concern(NamedTuple):
    """The warnings of one kind. Each distinct message has the names of those that got it."""

    headline: str
    messages: dict[str, list[str]]


def name_of(document: Document) -> str:
    name = document.get("request", {}).get("data") or (document["data"] or {}).get("name")
    return name or ("Plan of a study" if "curve" in document else "Results")


def cells(figures: Entry, *beside: Entry) -> Cells:
    """Format an estimate, with the decimals of those that stand beside it."""
    decimals = numbers.decimals_for(figures, *beside)
    return Cells(
        numbers.number(figures["estimate"], decimals),
        numbers.number(numbers.standard_error(figures), decimals),
        numbers.span(figures, decimals),
    )


def stage_cells(result: Entry) -> dict[str, Cells]:
    stages = entries.stages(result)
    return {name: cells(figures, *stages.values()) for name, figures in stages.items()}


def headlines(entry: Entry) -> list[str]:
    """Give a few words for each kind of warning of a result or an answer."""
    return [_headline(code) for code in dict.fromkeys(_codes(entry).values())]


def said_of_all(document: Document) -> list[str]:
    """Give the headlines of the warnings on the model that every result has."""
    shared = {_headline(code) for code in KINDS if is_shared(code)}
    return [each for each in common_headlines(document["results"]) if each in shared]


def common_headlines(results: Iterable[Entry]) -> list[str]:
    first, *rest = map(headlines, results)
    return [headline for headline in first if all(headline in each for each in rest)]


def concerns(named: Iterable[tuple[str, Entry]], shared: bool | None = None) -> list[Concern]:
    """Gather warnings by kind. `shared` keeps only those on the model, or only the others."""
    found: dict[str, dict[str, list[str]]] = {}
    for name, entry in named:
        for message, code in _codes(entry).items():
            if shared in (None, is_shared(code)):
                names = found.setdefault(code, {}).setdefault(message, [])
                names += [name] if name and name not in names else []
    return [Concern(_headline(code), messages) for code, messages in found.items()]


def result_concerns(document: Document, shared: bool | None = None) -> list[Concern]:
    results = document.get("results") or ()
    name = (lambda result: "") if shared else entries.title
    return concerns(((name(result), result) for result in results), shared)


def group_concerns(document: Document) -> list[Concern]:
    """Gather what bears on the figures that a reader takes from each group and from the total."""
    named: list[tuple[str, Entry]] = []
    for name, part in entries.groups_and_total(document).items():
        named += [(name, {"warnings": [], "error": part["error"]})] if part.get("error") else []
        if part.get("answer"):
            named.append((name, part["answer"]))
        for result in part.get("results") or ():
            warnings = [each for each in result["warnings"] if is_shared(each["code"])]
            named.append((name, {"warnings": warnings}))
    return concerns(named)


def has_own_section(document: Document) -> bool:
    """Tell whether single estimators' warnings follow the table, since an answer stands above."""
    return bool(document.get("recommendation")) and len(document["results"]) > 1


def level_of(document: Document) -> float:
    """Find the confidence level in any group that has an answer or a result."""
    parts = entries.groups_and_total(document).values()
    found = (each for part in parts for each in (part.get("answer"), *part.get("results", ())))
    return next((each["level"] for each in found if each), 0.95)


def components(results: Sequence[Entry]) -> dict[str, list[tuple[str, Entry]]]:
    """Give a labelled row for each component, under its estimator and quantity."""
    found: dict[str, list[tuple[str, Entry]]] = {}
    for result in results:
        quantity, occasion = entries.split_component(result)
        heading = entries.method(result) + f": {quantity}" * bool(occasion)
        found.setdefault(heading, []).append((occasion or quantity, result))
    return found


def side_by_side(document: Document) -> dict[str, dict[str, Entry | None]]:
    """Give each group's result, or None, for each estimator of a single quantity."""
    parts = entries.groups_and_total(document)
    found: dict[str, dict[str, Entry | None]] = {}
    for name, part in parts.items():
        for result in part.get("results") or ():
            if not entries.split_component(result)[1]:
                found.setdefault(entries.title(result), dict.fromkeys(parts))[name] = result
    return found


def components_by_group(document: Document) -> dict[str, dict[str, dict[str, Entry]]]:
    """Give the results over time by estimator and quantity, then by occasion, then by group."""
    found: dict[str, dict[str, dict[str, Entry]]] = {}
    for name, part in entries.groups_and_total(document).items():
        results = [each for each in part.get("results") or () if entries.split_component(each)[1]]
        for heading, rows in components(results).items():
            for occasion, result in rows:
                found.setdefault(heading, {}).setdefault(occasion, {})[name] = result
    return found


def remarks(result: Entry) -> list[str]:
    found = [*result["notes"], phrases.describe_details(result["preliminary"])]
    if phrases.is_reordered(result):
        found += [phrases.describe_variance(result), phrases.describe_draws(result)]
    return [remark for remark in found if remark]


def python_call(document: Document) -> str | None:
    """The call to `compare`, as far as the results record it. Other methods record too little."""
    results, data = document.get("results"), document["data"]
    if "answer" in document or not (results and data) or data["planted"]:
        return None
    if not all(each["model"] for each in results):
        return None
    sampled = [each["diagnostics"] for each in results if each["diagnostics"]["sampler"]]
    drawn = [each for each in sampled if each["sampler"] != "enumerate"]
    found = {
        "by": {document.get("by")},
        "strata": {each["strata"] for each in results},
        "sampler": {each["sampler"] for each in sampled},
        "draws": {each["draws"] for each in drawn},
        "chains": {each["chains"] for each in drawn},
        "level": {each["level"] for each in results},
        "rng": {document["seed"]},
    }
    if document.get("by"):  # A total's diagnostics are not the settings of its groups.
        found = {key: found[key] for key in ("by", "strata", "level", "rng")}
    options = {"models": list(dict.fromkeys(each["model"] for each in results))}
    options |= {key: values.pop() for key, values in found.items() if len(values) == 1}
    words = [f"{key}={value!r}" for key, value in options.items() if value is not None]
    estimators = list(dict.fromkeys(each["estimator"] for each in results))
    return f"rb.compare(data, {estimators!r}, {', '.join(words)})"


def _codes(entry: Entry) -> dict[str, str]:
    """Give the code of each message. An error counts as a warning."""
    codes = {each["message"]: each["code"] for each in entry["warnings"]}
    if entry.get("error"):
        has_estimate = "preliminary" in entry and entries.has_estimate(entry)
        codes[entry["error"]] = "unimproved" if has_estimate else "error"
    return codes


def _headline(code: str) -> str:
    headline = KINDS[code].headline if code in KINDS else _FAILURES.get(code, code)
    return headline[:1].upper() + headline[1:]
