"""What the names in the formulas of an open model mean for some data."""

import dataclasses

from raoblack._support.advice import option
from raoblack.data.captures import Captures
from raoblack.errors import InputError, unknown
from raoblack.specs.spec import BASES, RESPONSE, TIME, Formula, Spec, Term, Written, spelled

HETEROGENEITY = "heterogeneity"
"""In the formula for p, a term that lets the units differ within each period."""

_PERIOD = "period"
_SINCE_MARKING = ("age", "Age", "new", "cohort")
"""A column of the same name takes the place of any of these."""
_WITHIN_PERIODS = (RESPONSE, HETEROGENEITY)


def bound(spec: Spec, data: Captures) -> Spec:
    """Look the names up. With periods, a closed model stands for itself within each period."""
    if spec.is_closed:
        spec = _within_periods(spec)
    formulas = tuple(
        each._replace(terms=tuple(dict.fromkeys(_term(term, data) for term in each.terms)))
        for each in spec.formulas
    )
    of_units = set(data.covariate_names) - set(_reserved(data))
    of_units -= set(data.occasion_table.covariates)
    terms = tuple(
        Term(
            (), tuple(x for x in term if x in of_units), tuple(x for x in term if x not in of_units)
        )
        for each in formulas
        for term in each.terms
    )
    spec = dataclasses.replace(spec, formulas=formulas, terms=terms)
    _check(spec, data)
    return spec


def since_marking(spec: Spec, data: Captures) -> set[str]:
    """Find the names in an open model that depend on when a unit was marked, such as age.

    Parameters
    ----------
    spec : Spec
        The model, parsed with the data.
    data : Captures
        The data.

    Returns
    -------
    set of str
        Those of "age", "Age", "new" and "cohort" that it has, and that are no columns.

    Examples
    --------
    >>> import raoblack as rb
    >>> from raoblack.specs import parse
    >>> data = rb.load("dipper")
    >>> since_marking(parse("phi(~sex+new) p(~time)", data), data)
    {'new'}
    """
    named = {name for term in spec.terms for name in term.of_occasions}
    return named & set(_SINCE_MARKING) - set(data.occasion_table.covariates)


def _reserved(data: Captures) -> tuple[str, ...]:
    """The names that no column takes the place of."""
    return (TIME, "Time", *_WITHIN_PERIODS, *[_PERIOD] * bool(data.occasion_table.periods))


def _term(term: Written, data: Captures) -> Written:
    columns = (*data.occasion_table.covariates, *data.covariate_names)
    known = (*_reserved(data), *columns, *_SINCE_MARKING, _PERIOD)
    found = []
    for name in term:
        alike = [each for each in known if each.casefold() == name.casefold()]
        if not alike:
            raise unknown("covariate", name, dict.fromkeys(known))
        # A column Age is what a user means by age, but beside a column age, Age is the trend.
        is_shadowed = name.islower() and name in _SINCE_MARKING and name not in columns
        found.append(name if name in alike and not is_shadowed else alike[0])
    return tuple(dict.fromkeys(found))


def _within_periods(spec: Spec) -> Spec:
    """Survival and entries are free, as in Rcapture's robustd."""
    effects = BASES[spec.base]
    if any(term.lists for term in spec.terms) or set(spec.forms) - {"chao"} or spec.base[0] != "M":
        raise InputError(
            f"{spec} cannot apply within periods. With periods, a closed model has no form and "
            "no term that names an occasion. Use M0, Mt, Mb, Mtb, Mh or Mth, or formulas."
        )
    if spec.base == "Mt" and not spec.written:
        return Spec("open")
    terms: list[Written] = [(TIME if spec.has_free_time else _PERIOD,), *spec.written]
    terms += [(RESPONSE,)] * ("behaviour" in effects)
    terms += [(HETEROGENEITY,)] * (HETEROGENEITY in effects)
    free = ((_PERIOD,),)
    formulas = Formula("phi", free), Formula("p", tuple(terms)), Formula("pent", free)
    return Spec("open", formulas=formulas)


def _check(spec: Spec, data: Captures) -> None:
    needs_periods = f"needs a robust design. Give its periods, as in {option('periods', '5,5,5')}."
    has_periods = data.occasion_table.periods is not None
    if spec.formula("gamma") and not has_periods:
        raise InputError(f"Temporary emigration, gamma, {needs_periods}")
    for formula in spec.formulas:
        within = [name for name in formula.names if name in _WITHIN_PERIODS]
        if within and formula.parameter != "p":
            raise InputError(f"{formula} cannot have {within[0]}, which is an effect on p alone.")
        if within and not has_periods:
            raise InputError(f"The term {within[0]} acts within periods, so it {needs_periods}")
        if within[1:]:
            raise InputError(f"{formula} has both a response and heterogeneity. Keep one.")
        for term in formula.terms:
            if HETEROGENEITY in term and term[1:]:
                raise InputError(
                    f"{HETEROGENEITY} differs by period already, and joins no other name. "
                    f"Write it in place of {spelled(term)}."
                )
    if spec.formula("pent") and (names := since_marking(spec, data)):
        raise InputError(
            f"{min(names)} counts from the marking of a unit, and a model with entries describes "
            "the unmarked units too. Leave out pent."
        )
