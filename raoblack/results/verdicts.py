"""The p-values at which a model is doubtful or rejected, and the verdict in words."""

from collections.abc import Mapping
from typing import Any

from raoblack._support.numbers import p_value

REJECTED = 0.01
DOUBTFUL = 0.05


def verdict(check: Mapping[str, Any]) -> str:
    """One word for a check, which is given as its JSON entry."""
    if check["p_value"] is None:
        return "untestable"
    if check["p_value"] < REJECTED:
        return "rejected"
    return "doubtful" if check["p_value"] < DOUBTFUL else "fits"


def asked_for(check: Mapping[str, Any]) -> str:
    """The model that a check belongs to, which can lie within the one that it tested."""
    return check.get("asked") or check["model"]


def describe_check(check: Mapping[str, Any]) -> str:
    """What a check says, in a sentence or two."""
    model, findings = check["model"], "; ".join(check["findings"][:2])
    p = f"(p = {p_value(check['p_value'])})"
    subject = "equal chances for plants and targets" if model == "plants" else model
    asked = check.get("asked")
    lead = f"{asked} has no exact test of its own, but lies within {model}. " if asked else ""
    return (
        lead
        + {
            "untestable": f"{findings[:1].upper()}{findings[1:]}." if asked else f"{findings}.",
            "fits": f"No evidence against {subject} {p}."
            + f" That does not show that {asked} fits." * bool(asked),
            "doubtful": f"Some evidence against {subject} {p}: {findings}. {check['advice']}",
            "rejected": f"The data reject {subject} {p}: {findings}. "
            f"Do not trust estimates or intervals that assume it. {check['advice']}",
        }[verdict(check)]
    )
