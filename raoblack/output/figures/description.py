"""The figure of `describe`: the catches, the heterogeneity plot and the commonest histories."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raoblack.output.figures import style
from raoblack.output.figures.style import BLUE, GREY, PALE_BLUE, TEXT
from raoblack.output.kinds import Document, group_documents

_PANEL = 2.3
_MOST_DOTS = 30
_MOST_GROUPS = 6


def draw(figure: Figure, document: Document) -> None:
    """Draw the panels that the data can fill, one below the other."""
    _draw_columns(figure, {"": document})


def draw_groups(figure: Figure, document: Document) -> None:
    """Draw a column of panels for each of the largest groups."""
    groups = list(group_documents(document))
    largest = sorted(groups, key=lambda each: -each["data"]["observed"])[:_MOST_GROUPS]
    _draw_columns(figure, {f"{g['group']}: ": g for g in groups if g in largest})
    if len(groups) > len(largest):
        figure.suptitle(f"The {len(largest)} largest of {len(groups):,} groups", **TEXT)


def _draw_columns(figure: Figure, parts: Mapping[str, Document]) -> None:
    panels: dict[str, Callable[[Axes, Document], None]] = {
        "Heterogeneity plot": _heterogeneity,
        "Commonest histories": _histories,
        "Units seen": _catches,
    }
    first = next(iter(parts.values()))
    needs = (first["frequencies"], first["histories"], first["sizes"])
    panels = {name: panels[name] for name, need in zip(panels, needs, strict=True) if need}
    across = min(len(parts), 3)
    down = len(panels) * -(-len(parts) // across)
    figure.set_size_inches(style.WIDTH * across, _PANEL * down)
    figure.set_layout_engine("constrained", h_pad=0.08)
    for index, (prefix, part) in enumerate(parts.items()):
        for row, (title, panel) in enumerate(panels.items(), index // across * len(panels)):
            axes = figure.add_subplot(down, across, row * across + index % across + 1)
            panel(style.tidy(axes, "\n".join(style.wrap(prefix + title, 4, 2))), part)


def _heterogeneity(axes: Axes, part: Document) -> None:
    """The plot of Baillargeon and Rivest (2007), which is straight where units are alike."""
    occasions, frequencies = len(part["data"]["occasions"]), np.array(part["frequencies"])
    times = np.flatnonzero(frequencies) + 1
    counts = frequencies[times - 1]
    ways = [
        math.log(math.comb(occasions, j)) if occasions else -math.lgamma(j + 1)
        for j in times.tolist()
    ]
    heights = np.log(counts) - ways
    axes.plot(times, heights, **style.look(0, linewidth=0.8))
    if len(times) > 2:
        line = np.polynomial.Polynomial.fit(times, heights, 1, w=np.sqrt(counts))
        label = "Straight, as if units were alike"
        axes.plot(times, line(times), c=GREY, ls="--", linewidth=1, label=label)
        axes.legend(frameon=False, fontsize=style.FONT_SIZE)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.set_xlabel("Times seen, j", **TEXT)
    axes.set_ylabel(f"log(units / C({occasions}, j))" if occasions else "log(units × j!)", **TEXT)


def _histories(axes: Axes, part: Document) -> None:
    occasions = part["data"]["occasions"]
    seen = np.array([[mark == "1" for mark in each["history"]] for each in part["histories"]])
    is_short = len(occasions) <= _MOST_DOTS
    rows, columns = np.nonzero(seen)
    axes.plot(columns, rows, "o", c=BLUE, markersize=5 if is_short else 2.5, zorder=3)
    axes.hlines(range(len(seen)), 0, len(occasions) - 1, color=PALE_BLUE, linewidth=0.6)
    style.name_occasions(axes, occasions)
    axes.set_yticks(range(len(seen)), [f"{each['count']:,}" for each in part["histories"]])
    axes.set_ylim(len(seen) - 0.4, -0.6)
    axes.set_ylabel("Units", **TEXT)
    axes.tick_params(length=0)
    axes.spines[["left", "bottom"]].set_visible(False)


def _catches(axes: Axes, part: Document) -> None:
    sizes, firsts = part["sizes"], part["first_captures"]
    is_lists = part["data"].get("design") == "lists"
    names = ("on an earlier list", "new") if is_lists else ("seen before", "first capture")
    places, width = range(len(sizes)), 0.7 if len(sizes) <= _MOST_DOTS else 1
    for heights, colour, name in zip((sizes, firsts), (PALE_BLUE, BLUE), names, strict=True):
        if width < 1:
            axes.bar(places, heights, width, color=colour, label=name)
        else:
            axes.stairs(heights, np.arange(len(sizes) + 1) - 0.5, fill=True, fc=colour, label=name)
    style.name_occasions(axes, part["data"]["occasions"])
    axes.set_ylim(0, 1.25 * max(sizes))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    axes.legend(frameon=False, fontsize=style.FONT_SIZE, ncols=2, loc="upper left", borderpad=0)
