"""Estimates over time: a panel for each quantity, and a line for each estimator or group."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raoblack.output import entries, phrases
from raoblack.output.figures import style
from raoblack.output.figures.style import Look
from raoblack.output.phrases import Entry

_TITLES = {
    "size": "Size",
    "survival": "Survival to the next occasion",
    "capture": "Capture probability",
}
_MOST_BARS = 25
_FIRST_PANEL, _LATER_PANEL = 2.4, 1.6


def draw(figure: Figure, lines: Mapping[str, Sequence[Entry]], occasions: Sequence[str]) -> None:
    """Draw the results of each named line."""
    panels: dict[str, dict[str, dict[int, Entry]]] = {}
    places = {name: place for place, name in enumerate(occasions)}
    for label, results in lines.items():
        for result in results:
            quantity, occasion = entries.split_component(result)
            panels.setdefault(quantity, {}).setdefault(label, {})[places[occasion]] = result
    quantities = sorted(panels, key=lambda name: name != "size")
    looks = {label: style.look(index) for index, label in enumerate(lines)}
    heights = [_FIRST_PANEL, *[_LATER_PANEL] * (len(quantities) - 1)]
    key = style.add_key(figure, looks, any(r["warnings"] for each in lines.values() for r in each))
    total = key + sum(heights)
    figure.set_size_inches(style.WIDTH, total)
    figure.set_layout_engine("constrained", h_pad=0.07, rect=(0, 0, 1, 1 - key / total))
    grid = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    for axes, quantity in zip(grid, quantities, strict=True):
        results = [result for line in panels[quantity].values() for result in line.values()]
        title = f"{_TITLES.get(quantity, quantity)}, with {phrases.interval_heading(results[0])}"
        style.tidy(axes, "\n".join(style.wrap(title, style.WIDTH - 0.8)))
        style.name_occasions(axes, occasions)
        _set_scale(axes, [entries.final(result) for result in results])
        for index, (label, line) in enumerate(panels[quantity].items()):
            shift = (index - (len(panels[quantity]) - 1) / 2) * min(0.12, 0.6 / len(lines))
            _draw_line(axes, line, len(occasions), shift, looks[label])


def _set_scale(axes: Axes, marks: Sequence[Entry]) -> None:
    """One wild interval must not flatten the rest, so it runs off the top."""
    estimates = [each["estimate"] for each in marks if each["estimate"] is not None]
    ends = [end for each in marks for end in each["interval"] or () if end is not None]
    highest = min(max([*ends, *estimates], default=0), 2.5 * max(map(abs, estimates), default=0))
    lowest = min([0, *ends, *estimates])
    axes.set_ylim(max(lowest, -style.OFF_SCALE), min(1.05 * highest, style.OFF_SCALE) or 1)
    axes.grid(axis="y", color=style.GREY, alpha=0.15, linewidth=0.6)


def _draw_line(axes: Axes, line: Mapping[int, Entry], count: int, shift: float, look: Look) -> None:
    top = axes.get_ylim()[1]
    estimate, lower, upper = np.full((3, count), np.nan)
    for place, result in line.items():
        figures = entries.final(result)
        estimate[place] = figures["estimate"]
        if figures["interval"]:
            lower[place], upper[place] = figures["interval"]
    is_off_scale = ~np.isnan(lower) & ~(upper <= top)
    upper[is_off_scale] = top
    places, colour = np.arange(count) + shift, look["color"]
    if count > _MOST_BARS:
        axes.plot(places, estimate, **look)[0].set(markersize=1.5, linewidth=1)
        axes.fill_between(places, lower, upper, color=colour, alpha=0.18, linewidth=0)
        return
    axes.plot(places, estimate, **look)[0].set(linewidth=0.8)
    axes.vlines(places, lower, upper, color=colour, linewidth=1.3)
    (arrows,) = axes.plot(places[is_off_scale], upper[is_off_scale], "^", c=colour, ms=4)
    arrows.set(clip_on=False, in_layout=False)
    warned = [place for place, result in line.items() if result["warnings"]]
    axes.plot(places[warned], estimate[warned], ls="", **look | style.HOLLOW)
