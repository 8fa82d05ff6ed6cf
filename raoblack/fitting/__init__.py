"""What a family of models is written with. All of these names are public.

A family writes a likelihood, maximises it, and returns a `Fit`. Intervals, ranking, averaging and
every kind of output then work for it. docs/contributing.md has an example.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from raoblack._support.compiling import kernel as kernel
    from raoblack.fitting.family import Family as Family
    from raoblack.fitting.family import Offer as Offer
    from raoblack.fitting.family import Offers as Offers
    from raoblack.fitting.family import Search as Search
    from raoblack.fitting.family import fit_model as fit_model
    from raoblack.fitting.family import try_to_fit as try_to_fit
    from raoblack.fitting.fit import Fit as Fit
    from raoblack.fitting.newton import Floats as Floats
    from raoblack.fitting.newton import Maximum as Maximum
    from raoblack.fitting.newton import newton_maximize as newton_maximize
    from raoblack.fitting.profile import ConditionalProfile as ConditionalProfile
    from raoblack.fitting.profile import Profile as Profile
    from raoblack.fitting.quantity import Lazy as Lazy
    from raoblack.fitting.quantity import Quantity as Quantity
    from raoblack.fitting.scale import ClosedScale as ClosedScale
    from raoblack.fitting.wald import Wald as Wald

# Each is imported on first use, since improving needs only the intervals and no SciPy.
_HOMES = {
    "_support.compiling": ("kernel",),
    "fitting.family": ("Family", "Offer", "Offers", "Search", "fit_model", "try_to_fit"),
    "fitting.fit": ("Fit",),
    "fitting.newton": ("Floats", "Maximum", "newton_maximize"),
    "fitting.profile": ("ConditionalProfile", "Profile"),
    "fitting.quantity": ("Lazy", "Quantity"),
    "fitting.scale": ("ClosedScale",),
    "fitting.wald": ("Wald",),
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"raoblack.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
