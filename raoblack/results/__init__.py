"""What an analysis returns. Attributes have the names of the JSON fields."""

from raoblack.results.analysis import Analysis, Answer, Candidate, OpenPopulation
from raoblack.results.base import Printable, Tabular
from raoblack.results.checks import Check, Checks, Component, OddsRatio, Pair
from raoblack.results.comparison import Comparison, Result
from raoblack.results.data import DataSummary
from raoblack.results.description import Description
from raoblack.results.figures import Decomposition, Diagnostics, Figures
from raoblack.results.groups import Group
from raoblack.results.warnings import Caution

__all__ = [
    "Analysis",
    "Answer",
    "Candidate",
    "Caution",
    "Check",
    "Checks",
    "Comparison",
    "Component",
    "DataSummary",
    "Decomposition",
    "Description",
    "Diagnostics",
    "Figures",
    "Group",
    "OddsRatio",
    "OpenPopulation",
    "Pair",
    "Printable",
    "Result",
    "Tabular",
]
