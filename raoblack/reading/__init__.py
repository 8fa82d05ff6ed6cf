"""Read the files that people have. This module imports nothing, so the command line can use it."""

READING_OPTIONS = (
    *("columns", "count", "id", "sheet", "dates", "groups", "encoding"),
    *("where", "missing", "lost", "sessions", "times_seen"),
)
"""The options that say how to read a file, which commands and batch plans pass on as they are."""

DATE_ORDERS = ("dmy", "mdy", "ymd")
MISSING_RULES = ("miss", "drop", "impute")
