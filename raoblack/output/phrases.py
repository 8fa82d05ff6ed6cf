"""The sentences that the text summary and the HTML report share."""

from collections.abc import Mapping
from typing import Any

from raoblack._support.numbers import counted, name_list, number, p_value, percent

Entry = Mapping[str, Any]

REJECTED = 0.01
DOUBTFUL = 0.05


def describe_data(data: Entry) -> str:
    occasions = data["occasions"]
    if data.get("marked"):
        return (
            f"{data['name']}: {number(data['marked'], 0)} marked, and "
            f"{counted(sum(data['sizes']), 'sighting')} in {counted(len(occasions), 'survey')}."
        )
    text = f"{data['name']}: {counted(data['observed'], 'unit')} seen"
    if occasions:
        text += f" on {len(occasions):,} occasions"
    if data["sizes"] is not None:
        text += f" ({name_list(occasions)})"
    if data.get("planted"):
        text += f", counting those seen of {counted(data['planted'], 'plant')}"
    return f"{text}."


def verdict(check: Entry) -> str:
    if check["p_value"] is None:
        return "untestable"
    return (
        "rejected"
        if check["p_value"] < REJECTED
        else "doubtful"
        if check["p_value"] < DOUBTFUL
        else "fits"
    )


def describe_check(check: Entry) -> str:
    """What a check says, in a sentence or two."""
    model, findings = check["model"], "; ".join(check["findings"][:2])
    p = f"(p = {p_value(check['p_value'])})"
    subject = "equal chances for plants and targets" if model == "plants" else model
    return {
        "untestable": f"{findings}.",
        "fits": f"No evidence against {subject} {p}.",
        "doubtful": f"Some evidence against {subject} {p}: {findings}. {check['advice']}",
        "rejected": f"The data reject {subject} {p}: {findings}. "
        f"Do not trust estimates or intervals that assume it. {check['advice']}",
    }[verdict(check)]


def is_reordered(result: Entry) -> bool:
    """False for a method that has no reorderings, whose two estimates are one."""
    return result["diagnostics"]["draws"] > 0


def describe_variance(result: Entry) -> str | None:
    parts, improved = result["decomposition"], result["improved"]
    own, spread = parts["mean_variance"], parts["reordering_variance"]
    if spread is None or (spread == 0 and improved["variance_method"] != "bootstrap"):
        return None
    if own is None:
        text = f"{number(spread)} among the reorderings is removed."
    elif parts["negative"]:
        text = (
            f"the estimator's own averages {number(own)}, less than the {number(spread)} among "
            "the reorderings, so the difference cannot be used."
        )
    else:
        text = (
            f"the estimator's own averages {number(own)}. Improving removes the "
            f"{number(spread)} among the reorderings, which leaves {number(own - spread)}."
        )
    if improved["variance_method"] == "bootstrap":
        text += f" The variance used is a bootstrap's, {number(improved['variance'])}."
    return f"Variance: {text}"


def describe_draws(result: Entry) -> str:
    found = result["diagnostics"]
    if found["sampler"] == "enumerate":
        text = f"all {counted(found['draws'], 'table')}, so no Monte Carlo error"
        return f"Reorderings: {text.replace('all 1 table', 'the only table')}."
    kind = {"exact": "independent draw", "mh": "draw", None: "draw"}[found["sampler"]]
    pieces = [f"{counted(found['draws'], kind)} in {counted(found['chains'], 'chain')}"]
    if found["thin"]:
        pieces[0] += f", {counted(found['thin'], 'step')} apart"
    if found["acceptance"] is not None:
        pieces.append(f"{100 * found['acceptance']:.1f}% accepted")
    if found["mcse"]:
        pieces.append(f"Monte Carlo error {number(found['mcse'])}")
    if found["ess"] and found["mcse"] and found["sampler"] != "exact":
        pieces.append(f"worth {number(found['ess'], 0)} independent ones")
    if found["rhat"] is not None:
        pieces.append(f"R-hat {found['rhat']:.3f}")
    if found["failed"]:
        pieces.append(f"{number(found['failed'], 0)} failed")
    return f"Reorderings: {'; '.join(pieces)}."


def describe_details(figures: Entry) -> str | None:
    shown = [
        f"{name.replace('_', ' ')} {number(value) if isinstance(value, float) else value}"
        for name, value in figures["details"].items()
        if value is not None
    ]
    caveat = " Compare AICs within one estimator only." * ("aic" in figures["details"])
    return f"On the data: {', '.join(shown)}.{caveat}" if shown else None


def interval_heading(result: Entry) -> str:
    return f"{percent(result['level'])} interval"
