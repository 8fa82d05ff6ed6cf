"""A family of models: what it must offer, and how the one for a model is found."""

import dataclasses
from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from raoblack._support import entry_points
from raoblack._support.advice import option
from raoblack._support.arrays import Array
from raoblack.data.captures import Captures
from raoblack.data.groups import only_grouping_column
from raoblack.errors import EstimationError, InputError, reason, unknown
from raoblack.specs import Spec, parse
from raoblack.specs.spec import spelled

if TYPE_CHECKING:
    from raoblack.fitting.fit import Fit

GROUP = "raoblack.families"
_OF_PLUG_INS = "sums"


class Search(NamedTuple):
    """What `analyse` asks of a family's candidates."""

    tick: Callable[[int], object] = int
    """To be called with the number of models just fitted, for the progress bar."""
    covariates: tuple[str, ...] = ()
    """Those of units or of occasions with and without which the candidates are wanted."""
    most_fits: int | None = None
    """A limit below the family's own on the fits of a greedy search, for each form of model.

    Half as many are then kept in all.
    """


class Offer(NamedTuple):
    """One candidate for the average of `analyse`."""

    fit: "Fit"
    log_odds: float = 0.0
    """The log of its prior odds, against those of the simplest model."""
    estimator: str | None = None
    """The estimator that gives the same figures, if that is not fit:model=..."""
    is_weak: bool = False
    """Whether it says so little of the size that it joins only where the data clearly need it."""

    @property
    def log_weight(self) -> float:
        """The log of its weight, up to a constant: its prior odds times exp(-AIC / 2)."""
        return self.log_odds - (self.fit.aic or 0.0) / 2


class Offers(NamedTuple):
    """A family's candidates, with sentences on how they were chosen."""

    offers: Sequence[Offer] = ()
    notes: Sequence[str] = ()


class Family:
    """A kind of model that can be fitted. Subclass it, and name the class in an entry point.

    The group of the entry point is "raoblack.families". Only `accepts` and `fit` must be written.

    Attributes
    ----------
    forms : tuple of str
        The words that its models can have in parentheses, for listing and for error messages.
    """

    forms: tuple[str, ...] = ()

    def accepts(self, spec: Spec, data: Captures) -> bool:
        """Say whether a model belongs to this family.

        Parameters
        ----------
        spec : Spec
            The model, parsed with the data.
        data : Captures
            The data.

        Returns
        -------
        bool
            Whether `fit` should be called.
        """
        raise NotImplementedError

    def fit(self, spec: Spec, data: Captures) -> "Fit":
        """Fit a model that it accepts.

        Parameters
        ----------
        spec : Spec
            The model, parsed with the data.
        data : Captures
            The data.

        Returns
        -------
        Fit
            The fitted model. It raises `EstimationError` where these data give none.
        """
        raise NotImplementedError

    def candidates(self, data: Captures, search: Search) -> Offers:
        """Fit the models that `analyse` should weigh. There are none by default.

        Parameters
        ----------
        data : Captures
            The data.
        search : Search
            What the user asked for.

        Returns
        -------
        Offers
            The fits, with their prior odds.
        """
        return Offers()

    def joint(self, offers: Sequence[Offer], groups: Sequence[Captures]) -> Sequence[Offer]:
        """Fit its own among some candidates to several groups together. It fits none by default.

        Parameters
        ----------
        offers : sequence of Offer
            The leading candidates of all the families, the heaviest first.
        groups : sequence of Captures
            The data of each group, which all have the same lists or occasions.

        Returns
        -------
        sequence of Offer
            Fits whose "size" is the total, with "size[0]" for the first group, and so on.
        """
        return ()

    def statistic(self, spec: Spec, data: Captures) -> str | Callable[[Array], Array] | None:
        """Give the sufficient statistic of a model, if its reorderings can test that very model.

        They can where the statistic has no more sums than the model has parameters. Any other
        model is tested by a parametric bootstrap, which is the default.

        Parameters
        ----------
        spec : Spec
            The model, parsed with the data.
        data : Captures
            The data.

        Returns
        -------
        str, callable or None
            The name of the model of `improve` that holds just this statistic. Or a function that
            takes a matrix of histories, and gives the whole numbers whose sums are the statistic.
        """
        return None

    def refit(self, spec: Spec, data: Captures) -> "Fit":
        """Fit a model for a test, which reads only its likelihood and deviance.

        A test fits hundreds of times, so a family may leave out all else. The default is `fit`.

        Parameters
        ----------
        spec : Spec
            The model, parsed with the data.
        data : Captures
            The data, or a study that was simulated or reordered from them.

        Returns
        -------
        Fit
            Its deviance may be against any larger model, as long as that is always the same.
        """
        return self.fit(spec, data)

    def simulate(self, fit: "Fit", data: Captures, rng: np.random.Generator) -> Captures:
        """Draw a new study from the population that a fit describes.

        Parameters
        ----------
        fit : Fit
            What `fit` returned.
        data : Captures
            The data that it was fitted to.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        Captures
            The units seen in the new study.
        """
        raise InputError(f"The model {fit.model} cannot be simulated from. Choose another.")


@cache
def families() -> dict[str, Family]:
    """The installed families by name, the built-in ones first."""
    found = {}
    entries = entry_points.installed(GROUP).values()
    for entry in sorted(entries, key=lambda each: not entry_points.is_built_in(each)):
        try:
            found[entry.name] = entry.load()()
        except Exception as error:
            raise InputError(
                f"Cannot load the family {entry.name} from {entry.value}: {reason(error)}. "
                "Repair or uninstall its package."
            ) from error
    return found


def check_forms(spec: Spec) -> None:
    """Refuse a form that no family has."""
    for form in spec.forms:
        known = dict.fromkeys(each for family in families().values() for each in family.forms)
        if form not in known and form != f"{spec.classes} classes":
            raise unknown(f"form of {spec.name}", form, known)


def family_of(spec: Spec, data: Captures) -> Family:
    """The first family that accepts the model."""
    if spec.features:
        return families()[_OF_PLUG_INS]
    for family in families().values():
        if family.accepts(spec, data):
            return family
    check_forms(spec)
    advice = f" Try {option('model', spec.name)}." if spec.forms else ""
    raise InputError(f"No family of models can fit {spec} to these data.{advice}")


def fit_model(model: str | Spec, data: Captures) -> "Fit":
    """Fit one model with the family that accepts it. No check is run, and nothing is ranked.

    Parameters
    ----------
    model : str or Spec
        The model.
    data : Captures
        The data.

    Returns
    -------
    Fit
        The fitted model.

    Raises
    ------
    EstimationError
        If these data give no fit.
    """
    if data.kind == "plants":
        raise InputError("Data with plants have their own models. Use `raoblack plant`.")
    spec = as_fitted(model, data)
    with np.errstate(all="ignore"):
        return family_of(spec, data).fit(spec, data)


def as_fitted(model: str | Spec, data: Captures) -> Spec:
    """Two names stand for other models, from which they differ only in their reorderings."""
    spec = parse(model, data)
    if spec.base == "stratified":
        return parse(f"M0+{spelled((only_grouping_column(data),))}", data)
    return dataclasses.replace(spec, base="Mb") if spec.base == "Mb-minimal" else spec


def try_to_fit(model: str | Spec, data: Captures) -> "Fit":
    """As `fit_model`, but where the data give no fit, its `error` says why."""
    from raoblack.fitting.fit import Fit

    try:
        return fit_model(model, data)
    except EstimationError as error:
        return Fit(parse(model, data), error=f"There is no fit to these data: {error}.")
