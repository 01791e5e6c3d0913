"""A study that travels with a DataFrame, from `read_expression` or `prepare` to a fit.

It travels in `attrs`, and counts only while the frame still looks as it was returned. pandas copies
`attrs` in every operation, and stores them as JSON in a Parquet file. So the memory is a text with
the history, which also points to the rest of the study, and which is never copied.
"""

import json
import zlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from ggmfdr._base import Caution, warn
from ggmfdr._data.study import Study

_KEY = "ggmfdr"


class Memory(str):
    """Pickled frames name this class."""

    study: Study  # the frame's own, without its values
    raw_counts: Study | None  # behind the frame's normalised values, for a fit that models counts

    def __deepcopy__(self, memo: object) -> Self:
        return self


def as_frame(study: Study, notes: Iterable[str], raw_counts: Study | None = None) -> pd.DataFrame:
    """The values as a DataFrame that remembers its study, with these `notes` for the user."""
    frame = study.to_frame()
    sizes = study.library_sizes
    text = {
        "frame": _fingerprint(frame.to_numpy()),
        "checksum": study.checksum,
        "history": study.history,
        "library_sizes": None if sizes is None else sizes.tolist(),
        "cautions": study.cautions,
        "has_more": study.background is not None or raw_counts is not None,
    }
    memory = Memory(json.dumps(text))
    memory.study = replace(study, values=None)
    memory.raw_counts = raw_counts
    frame.attrs.update({"notes": list(notes), _KEY: memory})
    return frame


def with_frame_history(study: Study, frame: pd.DataFrame) -> Study:
    """The study that was made from `frame`, with all that the frame remembers."""
    memory = frame.attrs.get(_KEY, "{}")
    text = json.loads(memory)
    is_unchanged = text.get("frame") == _fingerprint(study.values)
    if text.get("has_more") and not (is_unchanged and isinstance(memory, Memory)):
        warn(
            "This table was changed or stored after `ggmfdr.prepare`, so the genes that were not "
            "chosen no longer come with it. They measure how alike the samples are: pass the whole "
            "table as `background=`, or prepare it last."
        )
    if not is_unchanged:
        return study
    if isinstance(memory, Memory):
        return _as_labelled(replace(memory.study, values=study.values), study)
    sizes = text["library_sizes"]
    return replace(
        study,
        checksum=text["checksum"],
        history=tuple(map(tuple, text["history"])),
        library_sizes=None if sizes is None else np.array(sizes),
        cautions=tuple(Caution(*caution) for caution in text.get("cautions", ())),
    )


def remembered_counts(frame: pd.DataFrame, study: Study) -> Study | None:
    """The raw counts that `prepare` found behind the frame, which the `study` was made from."""
    memory = frame.attrs.get(_KEY)
    if not isinstance(memory, Memory) or memory.raw_counts is None:
        return None
    if json.loads(memory)["frame"] != _fingerprint(study.values):
        return None
    return _as_labelled(memory.raw_counts, study)


def _as_labelled(remembered: Study, present: Study) -> Study:
    """The user may have renamed the samples or the genes since."""
    return replace(
        remembered,
        annotations=remembered.annotations.set_axis(present.genes),
        metadata=remembered.metadata.set_axis(present.samples),
        format=present.format,
    )


def _fingerprint(values: np.ndarray) -> list[int]:
    """The shape, and a checksum of some rows and columns: a transform or a subset changes it."""
    rows, columns = (max(size // 8, 1) for size in values.shape)
    return [*values.shape, zlib.crc32(values[::rows].tobytes() + values[:, ::columns].tobytes())]
