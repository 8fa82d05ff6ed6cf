"""Tell lists from occasions in time, where the names of the columns leave no doubt."""

import re
from collections.abc import Sequence

from raoblack.reading import names
from raoblack.reading.cleaning.ordering import looks_like_date

_TIMES = names.word_set(
    "occasion occ night day date week month year yr season session visit pass period time"
)
_LISTS = names.word_set("list source register registry")


def design_of(occasions: Sequence[str], heading: str = "") -> str | None:
    """`heading` is the name of the column that holds the occasions, if one does."""
    if all(map(_is_time, occasions)):
        return "occasions"
    if all(_LISTS.intersection(names.words(name)) for name in occasions):
        return "lists"
    if _LISTS.intersection(names.words(heading)):
        return "lists"
    # A column named occasion can hold the names of lists, so its values must be numbered too.
    is_numbered = all(re.search(r"\d", name) for name in occasions)
    return "occasions" if is_numbered and _TIMES.intersection(names.words(heading)) else None


def _is_time(name: str) -> bool:
    words = names.words(name)
    if re.fullmatch(r"[xy]?(19|20)\d\d", name, re.IGNORECASE) or looks_like_date(name):
        return True
    if len(words) == 1:
        return words[0] in names.MONTHS or words[0] in names.WEEKDAYS
    return bool(_TIMES.intersection(words)) and any(word.isdecimal() for word in words)
