"""The readable summaries of a simulation and of a planned plant-capture study."""

from raoblack._support.numbers import counted, number, percent
from raoblack.output.text.layout import page, paragraph, short_table, table
from raoblack.results.document import Document

_MOST_ROWS, _MOST_ERRORS = 27, 12


def render_simulation(document: Document) -> str:
    level = percent(document["level"])
    lines = paragraph(
        f"{counted(document['runs'], 'run')}: {document['population']['description']}."
    )
    for model in dict.fromkeys(each["model"] for each in document["results"]):
        heading = ["Mean", "Variance", "MSE", "Coverage", "Length", "Negative", "Failed"]
        rows, errors = [[f"Under {model}", *heading]], []
        warned = [["After improving", "Warned", "Missed with no warning"]]
        for result in (each for each in document["results"] if each["model"] == model):
            name = " ".join(filter(None, (result["estimator"], result.get("component"))))
            rows.append([name, *[""] * len(heading)])
            errors += paragraph(f"{name}: {result['error']}") if result["error"] else []
            for stage in ("preliminary", "improved"):
                found = result[stage]
                shares = [_share(found[key]) for key in ("coverage", "negative", "failed")]
                numbers = [number(found[key]) for key in ("mean", "variance", "mse", "length")]
                rows.append([f"  {stage}", *numbers[:3], shares[0], numbers[3], *shares[1:]])
            if result["improved"].get("warned") is not None:
                shares = [_share(result["improved"][key]) for key in ("warned", "missed_unwarned")]
                warned.append([f"  {name}", *shares])
        lines += ["", *short_table(rows, most=_MOST_ROWS), *errors[:_MOST_ERRORS]]
        lines += ["", *short_table(warned)] if warned[1:] else []
    legend = (
        f"Coverage and length are of the {level} intervals. Negative is the share of runs whose "
        "variance decomposition came out negative. Failed runs are left out of the other columns. "
        "The model is not checked in these runs, so no warning rests on a check."
    )
    population = document["population"]
    if population.get("recruits"):
        total = sum(population["sizes"]) + sum(population["recruits"])
        legend += f" One size for the whole study is scored against all {total:,} ever present."
    return page(document, [*lines, "", *paragraph(legend)])


def render_design(document: Document) -> str:
    plan = document["plan"]
    effort = (
        f"{plan['occasions']} occasions with p = {plan['p']:g}"
        if plan["rate"] is None
        else f"{plan['rate']:g} sightings of each expected in continuous time"
    )
    lines = paragraph(f"Exact moments for {counted(plan['size'], 'target')}, with {effort}.")
    for design in document["designs"]:
        rows = [[counted(design["planted"], "plant"), "Mean", "S.d.", "RMSE", "Given"]]
        for name, found in design["moments"].items():
            numbers = [number(found[key], 2) for key in ("mean", "sd", "rmse")]
            rows.append([f"  {name}", *numbers, found["given"]])
        lines += ["", *table(rows), f"  Chance of no recapture: {_share(design['no_recapture'])}"]
    return page(document, lines)


def _share(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"
