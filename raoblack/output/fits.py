"""The tables of `fit`, which its summary, its report and its rows share."""

from collections.abc import Iterator, Sequence

from raoblack._support.labels import Label
from raoblack._support.numbers import counted, decimals_for, number, p_value, percent, span
from raoblack.output.description import Table
from raoblack.output.kinds import Document
from raoblack.output.phrases import Entry
from raoblack.output.rows import Row
from raoblack.output.tabulating import estimate_row, warning_codes
from raoblack.specs import words

_FIGURES = ("loglik", "parameters", "aic", "delta_aic", "weight", "deviance", "df", "p_value")
_TOO_SMALL = 1e-7
"""Below this a figure is written with an exponent."""
_OF_OPEN_MODELS = ("c_hat", "qaicc")


def as_figures(quantity: Entry) -> Entry:
    """A quantity in the shape that results have their figures in."""
    return {**quantity, "variance": None if quantity["se"] is None else quantity["se"] ** 2}


def size_of(fit: Entry) -> Entry | None:
    """The one size of the population, where the model has one."""
    named = {each["name"]: each for each in fit["quantities"]}
    found = named.get("size") or named.get("super-population")
    return found and as_figures(found)


def title_of(quantity: Entry) -> str:
    return quantity["name"].replace("annual-", "annual ")


def without_repeats(quantities: Sequence[Entry]) -> list[Entry]:
    """Where the unit of time is a year, a survival is the annual one, and stands once."""
    estimates = {Label.of_entry(each): each["estimate"] for each in quantities}

    def is_repeat(label: Label) -> bool:
        own = label._replace(kind="survival")
        return label.kind == "annual-survival" and estimates.get(own, "") == estimates[label]

    return [each for each in quantities if not is_repeat(Label.of_entry(each))]


def is_open(fit: Entry) -> bool:
    return bool((spec := words.read(fit["model"])) and not spec.is_closed)


def headline_of(fit: Entry) -> Entry | None:
    """The quantity that the model's family reports first, if it has an estimate."""
    own = (as_figures(each) for each in fit["quantities"] if each["name"] == fit.get("headline"))
    found = next(own, None) or size_of(fit)
    return found if found and found["estimate"] is not None else None


def parts(document: Document) -> Iterator[tuple[str, Sequence[Entry]]]:
    """The ranked fits of the whole or, where there is no total, those of each group by name."""
    if document["fits"]:
        yield "", document["fits"]
    else:
        yield from ((f"{document['by']} = {x['group']}", x["fits"]) for x in document["groups"])


def describe_fit(fit: Entry) -> str:
    if fit["aic"] is None:
        return f"{fit['model']} has no likelihood to compare with other models'."
    text = f"{fit['model']} has {counted(fit['parameters'], 'parameter')}, a log likelihood of "
    text += f"{number(fit['loglik'], 2)} and an AIC of {number(fit['aic'], 2)}."
    text += f" Its QAICc is {number(fit['qaicc'], 2)}." if fit.get("qaicc") else ""
    if fit["deviance"] is not None and fit["df"] is not None:
        freedom = f"{counted(fit['df'], 'degree')} of freedom"
        text += f" Its deviance is {number(fit['deviance'], 2)} on {freedom}."
    return text


def ranking(fits: Sequence[Entry]) -> Table:
    """A row for each model that has a fit."""
    fitted = [each for each in fits if not each["error"]]
    sizes = [size_of(each) for each in fitted]
    interval = ["Size", f"{percent(fits[0]['level'])} interval"] * any(sizes)
    name = next((each.get("criterion", "AIC") for each in fitted), "AIC")
    beside = ["QAICc"] * (name == "AIC" and any(each.get("qaicc") for each in fitted))
    rows = [["Model", *interval, "Parameters", *beside, f"Δ{name}", "Weight", "p-value"]]
    for fit, size in zip(fitted, sizes, strict=True):
        cells = [number(size["estimate"], 0), span(size, 0)] if size else ["-"] * len(interval)
        scores = ["-"] * 3
        if fit["aic"] is not None:
            scores = [str(fit["parameters"]), number(fit["delta_aic"], 1), f"{fit['weight']:.1%}"]
        scores[1:1] = [number(fit.get("qaicc"), 1) for _ in beside]
        label = fit["model"] + " !" * bool(fit["warnings"])
        rows.append([label, *cells, *scores, p_value(fit["p_value"])])
    note = f"Δ{name} is a model's {name} less the least, and the weights are Akaike's."
    note += " QAICc takes one c-hat for all these models, and sets no weight here." * bool(beside)
    for name in (each["model"] for each in fitted if each["aic"] is None):
        note += f" {name} has no AIC, so it is not ranked and has no weight."
    if any(each["p_value"] for each in fitted):
        note += (
            " The p-value is that of its check, which is approximate where the model has no"
            " sufficient statistic of its own."
        )
    note += " An exclamation mark is a warning." * any(x["warnings"] for x in fitted)
    return Table("Ranking", rows, note)


def estimates(fit: Entry) -> list[Table]:
    """The coefficients, and the quantities. What is the same on every occasion stands once."""
    labelled = {Label.of_entry(each): each for each in without_repeats(fit["quantities"])}
    varying = [
        each
        for label, each in labelled.items()
        if label.time is None
        or labelled.get(label._replace(time=None), {}).get("estimate", "") != each["estimate"]
    ]
    tables = []
    for title, entries in (("Coefficient", fit["coefficients"]), ("Quantity", varying)):
        rows = [[title, "Estimate", "Std. error", f"{percent(fit['level'])} interval"]]
        known = [each for each in entries if each["estimate"] is not None or each["interval"]]
        for each in map(as_figures, known):
            decimals = min(
                decimals_for(each), 3 if title == "Quantity" and (each["se"] or 1) > 0.001 else 12
            )
            cells = [number(each[key], decimals) for key in ("estimate", "se")]
            cells.append(span(each, decimals))
            if 0 < (each["se"] or 0) < _TOO_SMALL > abs(each["estimate"]) and each["interval"]:
                cells = [*(f"{each[key]:.3g}" for key in ("estimate", "se"))]
                cells.append(" to ".join(f"{limit:.3g}" for limit in each["interval"]))
            rows.append([each["name"], *cells])
        lacking = [each["name"] for each in entries if each not in known]
        shown = ", ".join(lacking[:8]) + f" and {len(lacking) - 8} more" * (len(lacking) > 8)
        why = "Infinite, or not determined" if title == "Coefficient" else "Not determined"
        note = f"{why} by these data: {shown}." * bool(lacking)
        kinds = [Label.of_entry(each).kind for each in known if title == "Quantity"]
        tables += [Table(title, rows if known else [], note, kinds=kinds)] if entries else []
    return tables


def rows(document: Document) -> list[Row]:
    """A row for each quantity and each coefficient of each fit, with the fit's own figures."""
    found = []
    for part in (document, *document.get("groups", ())):
        group = {"group": part.get("group", "total")} if document.get("groups") else {}
        found += [row | group for fit in part["fits"] for row in _rows(document, part, fit)]
    return found


def _rows(document: Document, part: Document, fit: Entry) -> Iterator[Row]:
    figures = {key: fit[key] for key in _FIGURES}
    figures |= {key: fit[key] for key in _OF_OPEN_MODELS if fit.get("c_hat") is not None}
    entries = [("quantity", each) for each in fit["quantities"]]
    entries += [("coefficient", each) for each in fit["coefficients"]]
    for role, each in entries or [
        ("quantity", dict.fromkeys(("name", "estimate", "se", "interval")))
    ]:
        lower, upper = each["interval"] or (None, None)
        row = {"data": (part["data"] or {}).get("name"), "model": fit["model"], "role": role}
        row |= {key: each[key] for key in ("name", "estimate", "se")}
        row |= {"lower": lower, "upper": upper, "level": fit["level"], **figures}
        row |= {"warnings": warning_codes(fit), "error": fit["error"]}
        if "request" in document:  # A batch has one table for all its kinds of result.
            given = row | {"estimator": "fit", "component": row.pop("name")}
            row = estimate_row({**document, **part}, given) | {"role": role, **figures}
        yield row
