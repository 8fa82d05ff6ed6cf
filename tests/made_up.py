"""Results with figures chosen by hand, so that the tests of output depend on no estimator."""

import dataclasses
import html
import re

import raoblack as rb

YEARS = tuple(f"year{k}" for k in range(1, 6))
DATA = rb.DataSummary("wards", 400, YEARS, (90, 120, 150, 110, 95), reading="Read with care.")
DRAWN = rb.Diagnostics("exact", 4, 1000)


def words(markup):
    without_style = re.sub(r"<style>.*?</style>", "", markup, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", without_style)).split())


def figures(estimate):
    return rb.Figures(estimate, (0.1 * estimate) ** 2, (0.85 * estimate, 1.25 * estimate))


def result(estimator, estimate, *codes, model="Mt", component=None):
    cautions = [rb.Caution(code, f"{estimator} is {code} at {estimate}.") for code in codes]
    return rb.Result(
        *(model, estimator, figures(1.04 * estimate), figures(estimate)),
        diagnostics=DRAWN,
        warnings=cautions,
        quantity="size" if not component or component.startswith("size") else None,
        assumption="the lists are independent",
        component=component,
    )


def comparison(*results, **groups):
    return rb.Comparison(DATA, 1, results, [], **groups)


def over_time(scale=1):
    sizes = zip(YEARS[1:4], (210, 260, 240), strict=True)
    named = {f"size[{year}]": size * scale for year, size in sizes}
    named |= {"survival[year1]": 0.7, "survival[year2]": 0.45, "survival[year3]": 0.6}
    return [result("jolly-seber", v, model="open", component=key) for key, v in named.items()]


def candidate(label, estimate, weight):
    found = figures(estimate)
    numbers = (found.estimate, found.variance, found.interval, 6, 12.5, 9, 101.5, 120.5)
    return rb.Candidate(label, "loglinear", *numbers, weight, None, label)


def analysis(estimate=800, *codes, **changes):
    cautions = [rb.Caution(code, f"The answer is {code}.") for code in codes]
    found = figures(estimate)
    sentences = ("Units differ.", "The unseen are like the seen.")
    answer = rb.Answer(estimate, found.variance, found.interval, 0.95, cautions, *sentences)
    fits = [candidate(f"Mth+1:{k}", estimate + 9 * k, 0.5**k) for k in range(1, 31)]
    others = [candidate("Mtb", 40 * estimate, None)]
    whole = rb.Analysis(DATA, 1, answer, fits, others, notes=["All pairs were tried."])
    return dataclasses.replace(whole, **changes)


def grouped(total, small=None, /, **groups):
    """The groups with this total or, if `small` names one that has no estimate, with none."""
    parts = [
        rb.Group(name, each, "Too few." if name == small else None) for name, each in groups.items()
    ]
    total = dataclasses.replace(total, by="site", groups=parts)
    if small is None:
        return total
    empty = {"answer": None} if isinstance(total, rb.Analysis) else {"results": []}
    return dataclasses.replace(total, no_total=f"{small} has no estimate.", **empty)
