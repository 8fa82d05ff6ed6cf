"""What the summary, the report and the methods of `plan` share."""

from raoblack._support.numbers import counted, joined, number, percent, span
from raoblack.output import phrases
from raoblack.output.description import Table
from raoblack.output.kinds import Document
from raoblack.output.methods import shared
from raoblack.output.phrases import Entry
from raoblack.output.rows import Row

_MOST_CHANCES = 10


def rows(document: Document) -> list[Row]:
    return [each | {"planned": each is planned(document)} for each in document["curve"]]


def planned(document: Document) -> Entry | None:
    vary = document["vary"]
    return next((each for each in document["curve"] if each[vary] == document[vary]), None)


def tables(document: Document) -> list[Table]:
    vary = document["vary"]
    found = [[vary.capitalize(), "Median CV", "Seen", "Estimate", "Coverage", "Warned", "Studies"]]
    for each in document["curve"]:
        name = f"{each[vary]:g}" + " (planned)" * (each is planned(document))
        cells = [_cv(each["cv"]), number(each["seen"], 0), number(each["estimate"], 0)]
        shares = [f"{each[key]:.0%}" for key in ("coverage", "warned")]
        found.append([name, *cells, *shares, f"{each['runs']:,}"])
    note = (
        "The CV is the reported standard error over the estimate. Half of all studies will report "
        "more than the median. A row from few studies is rough."
    )
    return [Table("The precision at each amount of sampling", found, note)]


def answer(document: Document) -> str:
    target, word = f"a CV of {percent(document['target'])}", _word(document)
    if (best := planned(document)) is None:
        last = document["curve"][-1]
        reached = "over half of the studies gave no standard error"
        if last["cv"] is not None:
            reached = f"the median CV is still {_cv(last['cv'])}"
        return (
            f"The target, {target}, cannot be reached within the limit: with "
            f"{_amount(document, last)}, {reached}."
        )
    text = f"For {target}, use {_amount(document, best)}. The median CV is then {_cv(best['cv'])}"
    if document["vary"] == "effort":
        text += f", with a probability of capture of {_chances(document['p'], word)}"
    return f"{text}."


def advice(document: Document) -> str | None:
    if planned(document) is not None:
        return None
    other = "the effort on each occasion" if document["vary"] == "occasions" else "the design"
    text = f"Accept a larger CV, raise --limit, or change {other}."
    if document["analysis"]["estimator"] == "analyse":
        text += (
            " Much of the doubt in `analyse` is about the model, and shrinks only as fewer units "
            "are left unseen. If the design ensures one model, plan for it with --model."
        )
    return text


def assumed(document: Document) -> str:
    found, word = document["scenario"], _word(document)
    parts = [f"a probability of capture of {_chances(found['p'], word)}"]
    if found["spread"]:
        parts.append(f"units that differ with an s.d. of {found['spread']:g} on the logit scale")
    if found["response_odds"] != 1:
        parts.append(f"odds {found['response_odds']:.2g} times as high after a first capture")
    if pairs := [f"{ratio:.2g} for {pair}" for pair, ratio in found["pairs"].items()]:
        parts.append(f"dependent lists (odds ratios of {shared.some(pairs, 'pair')})")
    text = f"The studies were simulated from a closed population of {found['size']:,} units, with "
    text += f"{joined(parts)}."
    if pilot := document["pilot"]:
        limits = span(pilot | {"variance": None}, 0)
        text += f" These come from the pilot, which allows a size of {limits}."
    elif not found["spread"]:
        text += " All units were alike."
    return text


def analysed(document: Document) -> str:
    model, name = (document["analysis"][key] for key in ("model", "estimator"))
    if name is None:
        return f"Each was analysed by fitting the model {model}."
    if model:
        how = f"{shared.estimator(name)}, Rao-Blackwellized (Vincent 2020) under {model}"
        return f"Each was analysed with {how}."
    design = document["scenario"]["design"]
    taken = f", taking the columns as {design}" * (name == "analyse" and bool(design))
    return f"Each was analysed with {shared.estimator(name)}{taken}."


def _searched(document: Document) -> str:
    count = sum(each["runs"] for each in document["curve"])
    what = "number of occasions" if document["vary"] == "occasions" else "effort"
    rule = " An effort of e was taken to turn a probability p into 1 - (1 - p)^e."
    return (
        f"The {what} was chosen from {count:,} simulated studies, so that the median coefficient "
        "of variation (CV) that the analysis reports would meet a target."
    ) + rule * (document["vary"] == "effort")


def _warned(document: Document) -> str | None:
    return shared.warned([document], "this plan")


def _word(document: Document) -> str:
    return phrases.occasion_word(document["scenario"])


def _amount(document: Document, point: Entry) -> str:
    occasions = counted(point["occasions"], _word(document))
    if document["vary"] == "occasions":
        return occasions
    whose = "pilot's" if document["pilot"] else "guessed"
    return f"{point['effort']:g} times the {whose} effort on each of the {occasions}"


def _chances(p: list[float], word: str) -> str:
    if min(p) == max(p):
        return f"{p[0]:.3g} on each {word}"
    if len(p) > _MOST_CHANCES:
        return f"{min(p):.2g} to {max(p):.2g}"
    return joined([f"{each:.2g}" for each in p])


def _cv(cv: float | None) -> str:
    return "none" if cv is None else f"{cv:.1%}"


SENTENCES = (shared.data, _searched, assumed, analysed, answer, _warned, shared.software)
