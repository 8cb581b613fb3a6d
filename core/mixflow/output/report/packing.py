"""Lists of whole numbers and of names, packed small for the report's script to unpack."""

import base64

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def packed(values: ArrayLike) -> str:
    """Return whole numbers in Base64, in bytes of seven bits each with an eighth for "more".

    A number's lowest bit says that a count of its repeats follows, and the next is its sign.
    """
    numbers = np.asarray(values).astype(np.int64)
    if not len(numbers):
        return ""
    first = np.flatnonzero(np.append(True, numbers[1:] != numbers[:-1]))
    own, repeats = numbers[first], np.diff(first, append=len(numbers))
    words = np.column_stack([4 * np.abs(own) + 2 * (own < 0) + (repeats > 1), repeats])
    words = words[np.column_stack([repeats > 0, repeats > 1])]
    rests = words[:, None] >> np.arange(0, int(words.max()).bit_length() + 1, 7)
    is_written = (rests > 0) | (np.arange(rests.shape[1]) == 0)
    data = (rests % 128 + 128 * (rests >= 128))[is_written].astype(np.uint8)
    return base64.b64encode(data.tobytes()).decode()


def packed_texts(texts: ArrayLike) -> dict[str, object]:
    """Return each distinct text once, and which of them each row has."""
    rows, distinct = pd.factorize(pd.Series(np.asarray(texts, object)).fillna(""))
    return {"texts": distinct.tolist(), "rows": packed(rows)}
