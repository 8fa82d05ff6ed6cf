"""Plots of one result's reorderings, and of the intervals of several results."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from raoblack.errors import InputError
from raoblack.output import phrases
from raoblack.output.phrases import Entry
from raoblack.results.document import Document

_ORANGE, _BLUE, _GREY, _RED = "#c4620a", "#14609e", "#78828c", "#b3261e"
_CHAIN_COLOURS = ("#5f8db5", "#5aa892", "#a886b8", "#bfa454")
_PANEL = (3.5, 2.5)
_OFF_SCALE = 1e100  # The margins of an axis overflow near the largest float.
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def result_figure(entry: Entry, *, on_screen: bool = False) -> Figure:
    """The estimator's distribution and, for random draws, its traces and running mean."""
    if not entry.get("trace"):
        reason = entry["error"] or "The method has no reorderings."
        raise InputError(f"There is nothing to plot for {entry['estimator']}. {reason}")
    panels = _panels(entry)
    figure = _figure((max(5, _PANEL[0] * len(panels)), _PANEL[1] + 0.6), on_screen)
    figure.set_layout_engine("constrained")
    for place, (name, draw) in enumerate(panels.items(), 1):
        draw(_axes(figure.add_subplot(1, len(panels), place), name), entry)
    figure.suptitle(title(entry, lambda name: _legible(name, 30, on_screen)), size=10, **_LITERAL)
    return figure


def panel_figures(entry: Entry) -> Iterator[tuple[str, Figure]]:
    """The panels of `result_figure` with their titles, apart, for a narrow page to stack."""
    for name, draw in _panels(entry).items():
        figure = Figure(_PANEL)
        axes = _axes(figure.add_subplot(), name)
        draw(axes, entry)
        # A layout engine would double the time taken.
        widest = max((len(_tick(value, 0)) for value in axes.get_yticks()), default=0)
        figure.subplots_adjust(0.04 + 0.021 * max(widest, 4), 0.17, 0.94, 0.89)
        yield name, figure


def forest_figure(document: Document, *, on_screen: bool = False) -> Figure:
    """Preliminary against improved intervals, on a scale for each quantity estimated."""
    blocks: dict[str | None, list[Entry]] = {}
    for result in filter(has_estimate, document["results"]):
        blocks.setdefault(result["quantity"], []).append(result)
    if not blocks:
        raise InputError("There is nothing to plot: no estimate exists. Print the results for why.")
    rejected = {each["model"] for each in document["checks"] if phrases.verdict(each) == "rejected"}
    key, row, scale = 0.3, 0.6, 0.5  # Inches: a row is as tall however many there are.
    height = key + sum(row * len(block) + scale for block in blocks.values())
    figure, top = _figure((5, height), on_screen), height - key
    for quantity, results in blocks.items():
        tall = row * len(results)
        axes = _axes(figure.add_axes((0.03, (top - tall) / height, 0.93, tall / height)))
        top -= tall + scale
        _intervals(axes, results)
        for place, result in enumerate(results):
            is_rejected = result["model"] in rejected or "plants" in rejected
            label = title(result, lambda name: _legible(name, 28, on_screen))
            _label_row(axes, place, label, is_rejected)
        name = _legible(quantity or "estimate", 40, on_screen)
        label = f"{name[0].upper()}{name[1:]}, with {phrases.interval_heading(results[0])}"
        axes.set_xlabel(label + " (log scale)" * (axes.get_xscale() == "log"), size=8, **_LITERAL)
    shown = dict.fromkeys(name for block in blocks.values() for r in block for name in stages(r))
    handles = [Line2D([], [], label=name, **_look(name)) for name in shown]
    figure.legend(handles=handles, loc="upper right", ncols=3, frameon=False, fontsize=8)
    return figure


def has_estimate(result: Entry) -> bool:
    return any(figures["estimate"] is not None for figures in stages(result).values())


def stages(result: Entry) -> dict[str, Entry]:
    """The figures to show by name. A method without reorderings has only one set."""
    if result["model"] is None and not phrases.is_reordered(result):
        return {"estimate": result["preliminary"]}
    return {name: result[name] for name in ("preliminary", "improved")}


def title(result: Entry, show: Callable[[str], str] = str) -> str:
    return " under ".join(map(show, filter(None, (result["estimator"], result["model"]))))


def _panels(entry: Entry) -> dict[str, Callable[[Axes, Entry], None]]:
    if "chains" not in entry["trace"]:
        return {"Distribution over all tables": _distribution}
    return {"Distribution": _distribution, "Traces": _traces, "Running mean": _running_mean}


def _distribution(axes: Axes, entry: Entry) -> None:
    edges, shares = np.array(entry["trace"]["edges"]), np.array(entry["trace"]["shares"], float)
    # Bins can differ in width, so a bar's area, and not its height, is its share.
    density = shares / np.diff(edges)
    axes.stairs(density, edges, fill=True, fc="#c5d6e6", ec="#c5d6e6", linewidth=0.5)
    if len(shares) == 1:
        axes.margins(x=20)  # One value is a spike, and not a block.
    for name, figures in stages(entry).items():
        if figures["estimate"] is not None and abs(figures["estimate"]) < _OFF_SCALE:
            style = "--" if name == "preliminary" else "-"
            axes.axvline(figures["estimate"], 0, 0.85, c=_look(name)["color"], ls=style, label=name)
    axes.set(ylim=(0, 1.25 * density.max() or 1), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.set_xlabel("Estimate on a reordering", size=8)
    if axes.lines:
        axes.legend(loc="upper center", ncols=2, frameon=False, fontsize=8, borderaxespad=0)


def _traces(axes: Axes, entry: Entry) -> None:
    trace, total = entry["trace"], entry["diagnostics"]["chains"]
    for chain, colour in zip(trace["chains"], _CHAIN_COLOURS, strict=False):
        draws = 1 + trace["step"] * np.arange(len(chain))
        # No line reaches a value between two failed draws.
        style = ".-" if None in chain else "-"
        axes.plot(draws, np.array(chain, float), style, c=colour, linewidth=0.6, markersize=1.5)
    _mark_improved(axes, entry)
    some = f" ({len(trace['chains'])} of {total:,} shown)" if total > len(trace["chains"]) else ""
    axes.set_xlabel(f"Draw of each chain{some}", size=8)


def _running_mean(axes: Axes, entry: Entry) -> None:
    trace = entry["trace"]
    axes.plot(trace["counts"], np.array(trace["running_mean"], float), c=_GREY, linewidth=1.2)
    _mark_improved(axes, entry)
    _use_log_scale(axes, (1,), 5)
    axes.set_xlabel("Draws averaged (log scale)", size=8)


def _mark_improved(axes: Axes, entry: Entry) -> None:
    if entry["improved"]["estimate"] is not None:
        axes.axhline(entry["improved"]["estimate"], c=_BLUE, linewidth=1.2)


def _intervals(axes: Axes, results: Sequence[Entry]) -> None:
    rows = [
        (place + (0.02 if name == "preliminary" else 0.24), name, figures)
        for place, result in enumerate(results)
        for name, figures in stages(result).items()
        if figures["estimate"] is not None
    ]
    values = [v for *_, f in rows for v in (f["estimate"], *(f["interval"] or ())) if v is not None]
    values = [value for value in values if abs(value) < _OFF_SCALE] or [0]
    if 0 < 20 * min(values) < max(values):
        _use_log_scale(axes, (1, 2, 5) if max(values) < 300 * min(values) else (1,), 7)
    axes.update_datalim([(value, 0) for value in values])
    axes.margins(x=0.05)
    left, right = axes.get_xlim()
    axes.set(xlim=(left, right), ylim=(len(results) - 0.5, -0.5), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color=_GREY, alpha=0.2, linewidth=0.6)
    for height, name, figures in rows:
        look = _look(name)
        axes.plot(figures["estimate"], height, **look)
        if figures["interval"]:
            lower, upper = figures["interval"]
            ends = [left if lower is None else lower, right if upper is None else upper]
            ends = np.clip(ends, left, right).tolist()
            # An arrow head stands for a limit that does not exist or is off the scale.
            look["marker"] = "" if ends[1] == upper else ">"
            axes.plot(ends, [height] * 2, markevery=[1], clip_on=False, **look)


def _label_row(axes: Axes, place: int, name: str, is_rejected: bool) -> None:
    look: dict[str, Any] = {"color": _RED} if is_rejected else {}
    label = f"{name} (model rejected)" if is_rejected else name
    where = axes.get_yaxis_transform()
    axes.text(0.008, place - 0.2, label, transform=where, size=8, **_LITERAL | look)
    if is_rejected:
        axes.axhspan(place - 0.5, place + 0.5, color=_RED, alpha=0.06, linewidth=0)


def _look(stage: str) -> dict[str, Any]:
    """The stages differ in shape too, for print in black and white."""
    colour, marker = (_ORANGE, "s") if stage == "preliminary" else (_BLUE, "o")
    return {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.3}


def _figure(size: tuple[float, float], on_screen: bool) -> Figure:
    if not on_screen:
        return Figure(size)
    from matplotlib import pyplot

    return pyplot.figure(figsize=size)


def _axes(axes: Axes, name: str = "") -> Axes:
    axes.set_title(name, size=9, loc="left", y=1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(
            ticker.MaxNLocator(4 if name and axis is axes.xaxis else 6, steps=[1, 2, 2.5, 5, 10])
        )
        axis.set_major_formatter(_tick)
    return axes


def _use_log_scale(axes: Axes, multiples: Sequence[float], most: int) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=most))
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    axes.xaxis.set_major_formatter(_tick)


def _tick(value: float, _position: float) -> str:
    for unit, suffix in ((1e12, ""), (1e9, "bn"), (1e6, "M")):
        if abs(value) >= unit:
            return f"{value / unit:.9g}{suffix}" if suffix else f"{value:.6g}"
    return f"{value:,.9g}"


def _legible(name: str, longest: int, on_screen: bool) -> str:
    """With an escape for each character that cannot be drawn. A browser has fonts of its own.

    A long name loses its middle, since such names tend to differ at the end.
    """
    families = [font_manager.FontProperties(family=[each]) for each in rcParams["font.family"]]
    fonts = [font_manager.get_font(font_manager.findfont(each)) for each in families]
    text = "".join(
        each
        if each.isprintable() and (not on_screen or any(f.get_char_index(ord(each)) for f in fonts))
        else each.encode("unicode_escape").decode()
        for each in name
    )
    half = longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"
