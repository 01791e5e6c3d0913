"""Checkpoints: finished splits on disk, so that a run can be resumed.

Format 4 is a folder. `manifest.json` holds the format's number, a fingerprint of the data, the
settings, and whether the run began with the guard. Each `split-NNNNN.npz` is a zip of plain arrays,
without pickle, and carries a stamp that ties it to the manifest and to its own number; the zip's
CRCs reveal damage.

Format 3 names neither the guard, levels, states nor outliers. Format 2 has a checksum in place
of the fingerprint, and no decorrelation. Format 1 also lacks factors and counts. An older folder
stays in its format.
"""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ggmfdr._base import InputError, PathLike, atomic_path, counted, warn, write_bytes
from ggmfdr._engine.running.task import Arrays

Manifest = dict[str, Any]

FORMAT_VERSION = 4
ROUNDING = 1e-5  # the most by which the fingerprints of the same data differ between processors
_OF_WHITENED_GENES = slice(8, 10)  # in a fingerprint, after the samples' four arrays
_BY_COVARIANCE = "their covariance"  # in the setting "decorrelation", if it was dense
_ADJUSTMENTS = ("states", "outliers", "decorrelation", "factors")  # each bears on the next
# The settings of the older formats that lack them.
_IMPLIED = {
    "factors": 0,
    "counts": False,
    "ordinal": 0,
    "states": 0,
    "outliers": False,
    "decorrelation": "none",
    "rules": "0.2",
}


class StoredRun(NamedTuple):
    """How the run of a checkpoint began."""

    format_version: int
    rules: str
    guard: bool | None  # None if the folder does not tell


class Checkpoint:
    """A checkpoint folder, made if need be, and checked against the run's data and settings."""

    def __init__(
        self, folder: PathLike, data: Sequence[np.ndarray], settings: Manifest, guard: bool = True
    ) -> None:
        """The `settings` must be those of a stored run; the `guard` may change."""
        self._folder = Path(folder)
        self.revised: list[str] = []  # steps of this run that the stored splits took otherwise
        self.n_earlier_factors = 0  # that those were adjusted for
        self._identity = {
            "format_version": FORMAT_VERSION,
            "data": _fingerprint(data),
            **settings,
            "guard": guard,
        }
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._adopt_manifest(data, settings)
        except OSError as error:
            raise InputError(
                f"Cannot use {folder} as a checkpoint folder: {error.strerror}. Name a folder "
                "that you can write to."
            ) from error
        write_bytes(json.dumps(self._identity, indent=2).encode(), self._folder / "manifest.json")

    def load(self, n_splits: int) -> dict[int, Arrays]:
        """The sound results among the first `n_splits`, by split number."""
        stored = {i: self._read(i) for i in range(n_splits) if self._path(i).exists()}
        sound = {index: arrays for index, arrays in stored.items() if arrays is not None}
        if len(sound) < len(stored):
            damaged = counted(len(stored) - len(sound), "damaged split")
            warn(f"The checkpoint in {self._folder} has {damaged}, which will be computed again.")
        return sound

    def save(self, index: int, arrays: dict[str, Any]) -> None:
        """Store one split's result, whole or not at all."""
        with atomic_path(self._path(index)) as temporary:
            np.savez(temporary, stamp=self._stamp(index, arrays), **arrays)

    def _adopt_manifest(self, data: Sequence[np.ndarray], settings: Manifest) -> None:
        if (stored := _stored_identity(self._folder)) is None:
            return
        if "format_version" not in stored:
            raise InputError(
                f"{self._folder / 'manifest.json'} does not describe a ggmfdr checkpoint. Name a "
                "new or empty folder."
            )
        if stored["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"The checkpoint in {self._folder} has format {stored['format_version']}, which "
                "this version of ggmfdr cannot read. Upgrade ggmfdr, or name another folder."
            )
        was = _IMPLIED | stored
        fingerprint = self._identity["data"]
        if stored["format_version"] == 3:
            self.revised = _revised_steps(settings, was)
        if self.revised:
            self.n_earlier_factors = int(stored["factors"])
            was |= {name: settings[name] for name in _ADJUSTMENTS}
            was["data"] = _without_whitened_genes(stored["data"], stored["decorrelation"] != "none")
            is_witnessed = settings["decorrelation"] != "none" and not settings["states"]
            fingerprint = _without_whitened_genes(fingerprint, is_witnessed)
        changed = [f"{k} was {was.get(k)}, not {v}" for k, v in settings.items() if was.get(k) != v]
        if not _is_same_data(was.get("data"), fingerprint, data):
            changed.insert(0, "the data, covariates or groups differ, or the prior does")
        if changed:
            raise InputError(
                f"The checkpoint in {self._folder} belongs to another run: {'; '.join(changed)}. "
                "Repeat that run's data and settings, or name another folder."
            )
        self._identity = stored

    def _read(self, index: int) -> Arrays | None:
        arrays = _read_arrays(self._path(index))
        stamp = str(arrays.pop("stamp", ""))
        return arrays if stamp == self._stamp(index, arrays) else None

    def _stamp(self, index: int, arrays: Arrays) -> str:
        return json.dumps([self._identity, index, sorted(arrays)])

    def _path(self, index: int) -> Path:
        return self._folder / f"split-{index:05d}.npz"


def _revised_steps(settings: Manifest, stored: Manifest) -> list[str]:
    """The steps in which a run of format 3 differs from this one, as the method has changed."""
    revised = [step for step in ("states", "outliers") if settings.get(step)]
    if any(_BY_COVARIANCE in run.get("decorrelation", "") for run in (settings, stored)):
        revised.append("decorrelation")
    return revised


def _without_whitened_genes(fingerprint: list[float], has_them: bool) -> list[float]:
    fingerprint = list(fingerprint)
    if has_them:
        del fingerprint[_OF_WHITENED_GENES]
    return fingerprint


def stored_run(folder: PathLike | None) -> StoredRun | None:
    """None if there is none to resume. `Checkpoint` says what is wrong with a folder."""
    try:
        manifest = None if folder is None else _stored_identity(Path(folder))
    except OSError:
        return None
    if not manifest or manifest.get("format_version") not in range(1, FORMAT_VERSION + 1):
        return None
    rules = str((_IMPLIED | manifest)["rules"])
    guard = manifest.get("guard")
    if guard is None and rules == "current":  # in format 3, only a guarded run had these rules
        guard = True
    return StoredRun(int(manifest["format_version"]), rules, guard)


def _stored_identity(folder: Path) -> Manifest | None:
    """What the manifest says; if it is damaged, what the first sound split says that it said."""
    if not (folder / "manifest.json").exists():
        return None
    with suppress(ValueError, TypeError):
        return dict(json.loads((folder / "manifest.json").read_bytes()))
    for path in sorted(folder.glob("split-*.npz")):
        if arrays := _read_arrays(path):
            return dict(json.loads(str(arrays.get("stamp", "[{}]")))[0])
    return {}


def _read_arrays(path: Path) -> Arrays:
    """A file's arrays, or none if it is damaged."""
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            return dict(archive) if archive.zip.testzip() is None else {}
    except Exception:  # zipfile, zlib and numpy each fail in their own ways on damaged bytes
        return {}


def _fingerprint(data: Sequence[np.ndarray]) -> list[float]:
    """Two random projections u'Xv of each array. Unlike a checksum, they can ignore rounding."""
    projections = []
    for array in data:
        table = array.reshape(len(array), -1)
        rng = np.random.RandomState(table.shape)  # its stream is the same in every numpy
        left, right = (rng.standard_normal((size, 2)) for size in table.shape)
        projections += np.einsum("ik,ik->k", left, np.einsum("ij,jk->ik", table, right)).tolist()
    return projections


def _is_same_data(stored: object, fingerprint: list[float], data: Sequence[np.ndarray]) -> bool:
    if isinstance(stored, list):
        return len(stored) == len(fingerprint) and np.allclose(stored, fingerprint, 0, ROUNDING)
    digest = hashlib.sha256()  # as in formats 1 and 2
    for array in data:
        digest.update(repr(array.shape).encode())
        for start in range(0, len(array), 1024):
            digest.update(array[start : start + 1024].astype("<f4").tobytes())
    return stored == digest.hexdigest()
