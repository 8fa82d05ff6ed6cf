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


def describe_check(check: Mapping[str, Any]) -> str:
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
