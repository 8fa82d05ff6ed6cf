"""What the columns of a summary are called. Three numbers alone cannot tell what they count."""

import re

from raoblack.reading import names
from raoblack.reading.column import Column

_FILLERS = names.word_set("number no num nr of the in on at total count fish animals individuals")
_SUBSCRIPTS = frozenset("tijk")
_KINDS = {
    "removed": "removed removals",
    "catch": "catch catches caught captured captures capture examined sampled samplesize",
    "size": "n c n2 c2 second secondsample",
    "recaptures": "recaptures recaptured recapture recaps recap m2 r2 n12 both overlap resighted "
    "markedcaught markedcaptured markedrecaptured markedrecaptures caughtmarked markedcatch",
    "new": "new newly unmarked untagged u newlymarked newmarks newcaptures newlycaught "
    "firstcaptures unmarkedcaught",
    "marked": "marked marks tagged m r markedlarge markedreleased markedbefore previouslymarked",
    "first": "n1 m1 first firstsample",
    "released": "retmarks released returned returnedmarked releases",
    "losses": "lost losses dead deaths died mortalities morts",
    "effort": "effort seconds minutes hours duration traps trapnights nets hauls",
    "label": "t i pass time run removal trial haul",
}
_KIND_OF = {name: kind for kind, text in _KINDS.items() for name in text.split()}


def kind_of(name: str) -> str:
    """A key of `_KINDS`, or "". The name M or R is "marked", and the values tell the rest."""
    words = names.words(re.sub(r"\(.*?\)", "", name))
    if "effort" in words:
        return "effort"
    kept = [word for word in words if word not in _FILLERS]
    if len(kept) > 1:
        kept = [word for word in kept if word not in _SUBSCRIPTS]
        kept = kept[1:] if kept[:1] == ["n"] and len("".join(kept[1:])) > 2 else kept
    text = "".join(kept)
    if len(text) == 2 and text[1] in _SUBSCRIPTS:
        text = text[0]
    return "size" if words == ["total"] else _KIND_OF.get(text, "")


def of_kind(columns: list[Column], *kinds: str) -> list[Column]:
    """The columns of these kinds, in the order of the kinds."""
    return [column for kind in kinds for column in columns if kind_of(column.name) == kind]


def names_occasions(column: Column) -> bool:
    return column.role in ("occasion", "period") or kind_of(column.name) == "label"
