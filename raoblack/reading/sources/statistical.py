"""Read the data frames of Stata, SPSS and Parquet files."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from raoblack.data.records import MAX_ROWS, check_limits
from raoblack.errors import InputError
from raoblack.reading import cells, names
from raoblack.reading.table import check_width

_NEGATION = re.compile(r"\b(not?|non|never|absent|missed|un\w+ed|unseen)\b", re.IGNORECASE)


def read_frame(content: bytes, suffix: str) -> Any:
    read = {".dta": _stata, ".sav": _spss, ".parquet": _parquet}[suffix]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnicodeWarning)
            return read(io.BytesIO(content))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise InputError(
            f"The file is not a {suffix} file, or is damaged ({error}). "
            "Save the table again, or as CSV."
        ) from None


def _stata(file: io.BytesIO) -> Any:
    import pandas as pd

    with pd.read_stata(file, iterator=True, convert_categoricals=False) as reader:
        check_width(len(reader.variable_labels()))
        frame = reader.read(MAX_ROWS + 1)
    check_limits(rows=len(frame))
    file.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            labelled = pd.read_stata(file)
        except ValueError:  # Two codes share a label.
            return frame
    labels = {
        name: dict(set(zip(frame[name].dropna(), labelled[name].dropna(), strict=True)))
        for name in labelled.select_dtypes("category")
    }
    return _with_labels(frame, labels)


def _spss(file: io.BytesIO) -> Any:
    library = _optional("pyreadstat", ".sav")
    _, about = library.read_sav(file, metadataonly=True)
    check_width(about.number_columns)
    check_limits(rows=about.number_rows or 0)
    file.seek(0)
    frame, about = library.read_sav(file, row_limit=MAX_ROWS + 1)
    return _with_labels(frame, about.variable_value_labels)


def _parquet(file: io.BytesIO) -> Any:
    stored = _optional("pyarrow.parquet", ".parquet").ParquetFile(file)
    check_width(stored.metadata.num_columns)
    check_limits(rows=stored.metadata.num_rows)
    # As floats, long ids in a column with a gap would lose digits.
    return stored.read().to_pandas(integer_object_nulls=True)


def _optional(module: str, suffix: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"A {suffix} file needs {module.partition('.')[0]}. Install it with "
            'pip install "raoblack[formats]", or save the table as CSV.'
        ) from None


def _with_labels(frame: Any, labels: Mapping[str, Mapping[Any, Any]]) -> Any:
    """Value labels in place of codes, except for the 0s and 1s of an occasion."""
    import pandas as pd

    shared = Counter(frozenset(each.items()) for each in labels.values())
    for name, meaning in labels.items():
        codes = sorted(frame[name].dropna().unique())
        if not all(isinstance(meaning.get(code), str) for code in codes):
            continue
        texts = [meaning[code] for code in codes]
        could_be_occasion = (
            shared[frozenset(meaning.items())] > 1
            or names.series(name)
            or names.is_list(name)
            or _NEGATION.search(str(meaning.get(0, "")))
        )
        are_marks = all(cells.mark(text) is not None for text in texts)
        if are_marks or not (could_be_occasion and set(codes) <= {0, 1}):
            order = list(dict.fromkeys(texts))
            frame[name] = pd.Categorical(frame[name].map(meaning), order, ordered=True)
    return frame
