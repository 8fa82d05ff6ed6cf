"""Test a robust design for temporary emigration, which no reordering can show."""

import dataclasses
import math

from raoblack._support.advice import option
from raoblack._support.numbers import p_value
from raoblack.data.captures import Captures
from raoblack.fitting.family import try_to_fit
from raoblack.fitting.fit import Fit
from raoblack.results import Caution
from raoblack.results.verdicts import REJECTED
from raoblack.results.warnings import EMIGRATION
from raoblack.specs import Formula, Spec
from raoblack.specs.parsing import PARAMETERS


def ignored_emigration(data: Captures, spec: Spec, fit: Fit | None = None) -> list[Caution]:
    """The warning, where the model with gamma(~1) fits much better. Half its null law is at 0."""
    if spec.is_closed or spec.formula("gamma") or not data.occasion_table.periods:
        return []
    formulas = (*filter(None, map(spec.formula, PARAMETERS)), Formula("gamma"))
    wider = dataclasses.replace(spec, formulas=formulas)
    without, with_it = (fit or try_to_fit(spec, data)).loglik, try_to_fit(wider, data).loglik
    if without is None or with_it is None:
        return []
    if (p := math.erfc(math.sqrt(max(with_it - without, 0))) / 2) >= REJECTED:
        return []
    message = (
        f"Marked units are missed for whole periods more often than {spec.name} allows "
        f"(p = {p_value(p)}). They leave for a time (temporary emigration), or some are hard to "
        f"catch. The estimates are then biased. Try {option('model', wider.name)}."
    )
    return [EMIGRATION(message)]
