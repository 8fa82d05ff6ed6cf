import dataclasses
import io

import numpy as np
import pytest
from matplotlib import pyplot

import raoblack as rb
from raoblack.results import Comparison, Figures, Result

pytestmark = pytest.mark.filterwarnings("ignore::raoblack.ModelRejected")


@pytest.fixture(scope="module")
def both():
    return rb.compare(rb.load("hiv"), "chapman", models=["Mt", "M0"], draws=2000, jobs=1, rng=1)


def made_up(name="mine", interval=(80, 130), estimate=100, quantity="size"):
    figures = Figures(estimate, 25, interval)
    return Result("Mt", name, figures, figures, quantity=quantity)


def forest(*results):
    return Comparison(None, None, results, []).plot()


def segments(axes):
    return [tuple(line.get_xdata()) for line in axes.lines if len(line.get_xdata()) == 2]


def test_a_result_shows_its_two_estimates_and_its_draws(both):
    result = both[0]
    distribution, traces, running = result.plot().axes
    marks = {line.get_label(): line.get_xdata()[0] for line in distribution.lines}
    assert marks == {"preliminary": result.preliminary.estimate, "improved": result.estimate}
    for chain, line in enumerate(traces.lines[:4]):
        drawn = result.values[chain::4][line.get_xdata() - 1]
        assert line.get_ydata() == pytest.approx(drawn)
    counts, means = running.lines[0].get_data()
    assert counts[-1] == 2000
    assert means == pytest.approx([result.values[:count].mean() for count in counts])


def test_a_bar_has_the_area_of_its_share(both):
    heights, edges, _ = both[0].plot().axes[0].patches[0].get_data()
    shares = np.histogram(both[0].values, edges)[0] / 2000
    assert heights * np.diff(edges) == pytest.approx(shares, rel=1e-3)


def test_enumerated_tables_have_no_traces():
    data = rb.Captures([[1, 0, 1], [0, 1, 1], [1, 1, 0], [1, 0, 0], [0, 0, 1]])
    result = rb.improve(data, "chapman", model="Mt", sampler="enumerate", rng=1)
    assert len(result.plot().axes) == 1


def test_the_forest_has_every_interval_and_marks_the_rejected_model(both):
    (axes,) = both.plot().axes
    assert segments(axes) == [f.interval for r in both for f in (r.preliminary, r.improved)]
    assert ">" not in [line.get_marker() for line in axes.lines]
    labels = [text.get_text() for text in axes.texts]
    assert labels == ["chapman under Mt (recommended)", "chapman under M0 (model rejected)"]


@pytest.mark.parametrize("upper", [np.inf, 1e308])
def test_an_interval_without_upper_limit_ends_in_an_arrow_at_the_edge(upper):
    (axes,) = forest(made_up(interval=(80, upper))).axes
    assert segments(axes)[0] == (80, axes.get_xlim()[1])
    assert axes.lines[1].get_marker() == ">"


def test_a_long_name_is_wrapped_whole():
    name = "loglinear:model=Mth+1:2+1:3+2:3+2:4+3:4,heterogeneity=darroch,corrected=true"
    (axes,) = (figure := forest(made_up(name))).axes
    figure.savefig(io.BytesIO())
    assert name in axes.texts[0].get_text().replace("\n", "")
    for text in (*axes.texts, axes.xaxis.label):
        assert figure.bbox.contains(*text.get_window_extent().max)


def test_each_quantity_has_its_scale_and_a_wild_interval_makes_it_logarithmic():
    chance = made_up(interval=(0.1, 0.3), estimate=0.2, quantity="capture probability")
    sizes, chances = forest(made_up(), chance, made_up(interval=(80, 1e6))).axes
    assert (sizes.get_xscale(), chances.get_xscale()) == ("log", "linear")
    assert sizes.get_xlim()[0] < 80 < 1e6 < sizes.get_xlim()[1]
    assert 0 < chances.get_xlim()[0] < 0.1 < 0.3 < chances.get_xlim()[1] < 1


def test_only_a_figure_for_the_screen_is_known_to_pyplot(both, folder):
    both.save("a.png")
    both.save("a.html")
    assert pyplot.get_fignums() == []
    assert both.plot() is pyplot.gcf()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "shown"),
    [
        (r"$\nope{$ <b>", r"$\nope{$ <b>"),
        ("Оценка", "Оценка"),
        ("日本\0\n", r"\u65e5\u672c\x00\n"),
        ("x" * 5000 + ":order=2", "xxxxxx:order=2"),
    ],
    ids=["dollars", "cyrillic", "no glyph", "long"],
)
def test_a_name_is_drawn_as_it_stands_and_inside_the_figure(name, shown):
    figure = forest(made_up(name, quantity=name))
    figure.savefig(io.BytesIO())
    (label,) = figure.axes[0].texts
    assert shown in label.get_text()
    assert label.get_window_extent().x1 < figure.bbox.x1
    figure = dataclasses.replace(rb.combine(np.arange(40.0)), estimator=name).plot()
    figure.savefig(io.BytesIO())
    assert shown in figure.get_suptitle()


def test_nothing_to_plot_is_an_error_with_the_reason():
    failed = Result("Mt", "mine", error="No unit was seen twice.")
    with pytest.raises(rb.InputError, match="No unit was seen twice"):
        failed.plot()
    with pytest.raises(rb.InputError, match="no estimate exists"):
        forest(failed)
    with pytest.raises(rb.InputError, match="no reorderings"):
        rb.resight([52, 61, 47], [9, 12, 7], marked=40)[0].plot()
    assert pyplot.get_fignums() == []
