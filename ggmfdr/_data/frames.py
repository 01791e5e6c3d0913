"""A study's history on a DataFrame, for the functions that return one.

It travels in `attrs`, as text, and counts only while the frame still looks as it was returned.
"""

import json
import zlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ggmfdr._data.study import Study

_KEY = "ggmfdr"


def as_frame(study: Study, notes: Iterable[str]) -> pd.DataFrame:
    """The values as a DataFrame that remembers its history, with these `notes` for the user."""
    frame = study.to_frame()
    sizes = study.library_sizes
    memory = {
        "frame": _fingerprint(frame.to_numpy()),
        "checksum": study.checksum,
        "history": study.history,
        "library_sizes": None if sizes is None else sizes.tolist(),
    }
    frame.attrs.update({"notes": list(notes), _KEY: json.dumps(memory)})
    return frame


def with_frame_history(study: Study, frame: pd.DataFrame) -> Study:
    """The study that was made from `frame`, with the history that the frame remembers."""
    memory = json.loads(frame.attrs.get(_KEY, "{}"))
    if memory.get("frame") != _fingerprint(study.values):
        return study
    sizes = memory["library_sizes"]
    return replace(
        study,
        checksum=memory["checksum"],
        history=tuple(map(tuple, memory["history"])),
        library_sizes=None if sizes is None else np.array(sizes),
    )


def _fingerprint(values: np.ndarray) -> list[int]:
    """The shape, and a checksum of some rows and columns: a transform or a subset changes it."""
    rows, columns = (max(size // 8, 1) for size in values.shape)
    return [*values.shape, zlib.crc32(values[::rows].tobytes() + values[:, ::columns].tobytes())]
