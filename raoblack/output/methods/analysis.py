"""The methods of `analyse`."""

from raoblack._support.numbers import counted, number, percent
from raoblack.output import entries, phrases
from raoblack.output.kinds import Document
from raoblack.output.methods import improve, shared
from raoblack.output.phrases import Entry


def _averaged(document: Document) -> list[list[Entry]]:
    """The candidates with any weight, in each part that has some."""
    return list(filter(None, map(entries.averaged, shared.parts(document))))


def _label(candidate: Entry) -> str:
    return candidate.get("label") or candidate["model"]


def _average(document: Document) -> str | None:
    if not (found := _averaged(document)):
        return None
    names, most = [_label(each) for part in found for each in part], max(map(len, found))
    if len(set(names)) == 1:
        return f"The size of the population was estimated under {shared.models(names, document)}."
    count = "up to " * (min(map(len, found)) < most) + f"{most:,}"
    # The prior came with the allowance, so an earlier result had neither.
    answers = (part.get("answer") or {} for part in shared.parts(document))
    has_prior = any(each.get("allowance") is not None for each in answers)
    prior = ", under a prior proportional to 1 / N" * has_prior
    return (
        f"The size of the population was estimated by averaging over {count} closed-population "
        f"models{shared.allowing(names, document)}. Each was weighted by its AIC (Buckland et al. "
        "1997) and by prior odds that favour simpler models. The estimate and its interval are the "
        "median and the quantiles of the weighted mixture of their distributions for the number "
        f"unseen (Turek and Fletcher 2012){prior}, so that the interval allows for the choice of "
        "model."
    )


def _heaviest(document: Document) -> str | None:
    if document.get("groups") or len(found := entries.averaged(document)) < 2:
        return None
    name = shared.model(_label(found[0]), document)
    return f"The greatest weight, {found[0]['weight']:.0%}, went to {name}."


def _allowance(document: Document) -> str | None:
    answers = (part.get("answer") or {} for part in (document, *shared.parts(document)))
    if not (allowance := next(filter(None, (each.get("allowance") for each in answers)), None)):
        return None
    return (
        f"A standard deviation of {allowance:.2g} was added to the log of the number unseen, as an "
        "allowance for errors of the models that the data cannot reveal (Link 2003)."
    )


def _groups(document: Document) -> str | None:
    if not (found := document.get("groups")) or not (
        document["answer"] or document.get("is_joint")
    ):
        return shared.groups(document)
    which = f"{counted(len(found), 'group')} of {document['by']}"
    together = "fitted together, with the data deciding how far they share their effects"
    if document.get("is_joint"):
        return f"The {which} were {together}."
    if "allowance" not in document["answer"]:  # An earlier release added them up.
        return shared.groups(document)
    return f"The {which} were analysed separately. For their total they were {together}."


def _imputed(document: Document) -> str | None:
    if not (count := document.get("imputed")):
        return None
    return (
        f"A group or covariate was missing for {counted(count, 'unit')}. It was taken as missing "
        "at random given the capture history, and imputed several times (Rubin and Schenker 1986)."
    )


def _bound(document: Document) -> str | None:
    bound = (document.get("answer") or {}).get("at_most")
    return bound and f"The size was taken to be at most {number(bound, 0)}."


def _finding(document: Document) -> str | None:
    if not (answer := document["answer"]):
        answers = [each["answer"] for each in shared.parts(document) if each.get("answer")]
        return shared.warned(answers, "some or all of the groups")
    if answer["estimate"] is None:
        return (
            "No model gave an estimate, so the data show only that the size is at least that seen."
        )
    what = "total" if document.get("groups") else "size"
    opening = (
        "With the population taken as closed, the" if entries.is_not_closed(document) else "The"
    )
    text = f"{opening} estimated {what} was {phrases.describe_estimate(answer, answer)}"
    if answer.get("allowance") and (alone := answer.get("model_interval")):
        limits = " to ".join("infinity" if x is None else number(x, 0) for x in alone)
        text += f"; without the allowance the {percent(answer['level'])} interval was {limits}"
    said = f"{text}.", answer.get("assumption"), shared.warned([answer])
    return " ".join(filter(None, said))


ANSWER = (_allowance, _bound, _finding)
"""Those that need no more than the answer."""
SENTENCES = (
    *(shared.data, _imputed, _groups, _average, _heaviest, _allowance, _bound),
    *improve.STEPS,
    *(shared.checks, _finding, phrases.describe_change, shared.software),
)
