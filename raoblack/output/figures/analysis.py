"""The figure of `analyse`: the answer above the intervals and weights of its candidates."""

from matplotlib.figure import Figure

from raoblack._support import numbers
from raoblack.errors import InputError
from raoblack.output import entries
from raoblack.output.figures import forest, improve, style
from raoblack.output.kinds import Document
from raoblack.output.phrases import Entry

_MOST_CANDIDATES = 10
_LOOKS = {
    "answer": style.look(0) | {"marker": "D", "markersize": 6, "linewidth": 2.4},
    "candidate": style.look(0),
    "alternative": style.look(1),
}


def draw(figure: Figure, document: Document) -> None:
    """Draw the candidates or, where the population is open, the estimates over time."""
    if entries.is_over_time(over_time := entries.open_part(document)):
        improve.draw(figure, over_time)
        return
    answer, fits = document["answer"], entries.leading_fits(document, _MOST_CANDIDATES)
    if not fits and not (answer and answer["interval"]):
        raise InputError(improve.NOTHING_TO_PLOT)
    rows = [answer_row("Answer", answer)]
    rows += [forest.Row(_name(fit), {"candidate": fit}, weight=fit["weight"]) for fit in fits]
    if rest := entries.averaged(document)[len(fits) :]:
        weight = sum(fit["weight"] or 0 for fit in rest)
        rows.append(forest.Row(numbers.counted(len(rest), "other candidate"), {}, "quiet", weight))
    rows += [
        forest.Row(
            f"Not in the average, {labelled(_name(fit), fit)}", {"alternative": fit}, "quiet"
        )
        for fit in document.get("alternatives") or ()
        if fit["estimate"] is not None
    ]
    block = forest.Block(axis_label(answer), rows, answer, _reach(answer, fits))
    forest.draw(figure, [block], _LOOKS, key=False)


def answer_row(name: str, answer: Entry, series: str = "answer") -> forest.Row:
    """Give the row of an answer, whose label holds its figures and its warnings' codes."""
    label = labelled(name, answer)
    if codes := ", ".join(dict.fromkeys(each["code"] for each in answer["warnings"])):
        return forest.Row(f"{label}; warning: {codes}", {series: answer}, "warned")
    return forest.Row(label, {series: answer}, "lead" if series == "answer" else "plain")


def draw_answers(figure: Figure, rows: list[forest.Row], level: Entry) -> None:
    forest.draw(figure, [forest.Block(axis_label(level), rows)], _LOOKS, key=False)


def axis_label(answer: Entry) -> str:
    return f"Size, with {numbers.percent(answer['level'])} interval"


def labelled(name: str, figures: Entry) -> str:
    decimals = numbers.decimals_for(figures)
    label = f"{name}: {numbers.number(figures['estimate'], decimals)}"
    return f"{label} ({numbers.span(figures, decimals)})" if figures["interval"] else label


def _name(fit: Entry) -> str:
    return fit.get("label") or fit["model"]


def _reach(answer: Entry, fits: list[Entry]) -> float:
    """A weakly identified model must not squeeze the answer into a corner."""
    lower, upper = answer["interval"] or (None, None)
    if lower is None or upper is None:
        return style.OFF_SCALE
    return max([upper + (upper - lower), *(fit["estimate"] or 0 for fit in fits)])
