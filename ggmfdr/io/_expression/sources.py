"""Which files stand behind the paths that the user gave."""

import re
from collections.abc import Sequence
from pathlib import Path

from ggmfdr._base import InputError, listing
from ggmfdr.io._tables import is_macos_companion, plain_name, reading

_TABLE = re.compile(r".*\.(sf|[ct]sv|txt|tab|results|counts?|\w+_tracking|gct|h5|h5ad|loom)")
_QUANTIFIED = re.compile("quant|abund|count|results|pergene|[fr]pkm|tpm|expr")


def data_paths(paths: Sequence[Path]) -> list[Path]:
    """The paths without the ``._`` files that a wildcard catches, unless there are no others."""
    return [path for path in paths if not is_macos_companion(path)] or list(paths)


def member_files(path: Path) -> list[Path]:
    """The files behind a path: itself, a folder's table, or a 10x matrix, features and barcodes."""
    with reading(path, "a file"):
        is_folder = path.is_dir()
        is_matrix = path.is_file() and plain_name(path).endswith(".mtx")
        if is_macos_companion(path) or not (is_folder or is_matrix):
            return [path]
        inside = sorted((path if is_folder else path.parent).iterdir(), reverse=True)
        files = {plain_name(f): f for f in inside if f.is_file() and not is_macos_companion(f)}
    matrices = [files[name] for name in files if name.endswith("matrix.mtx")]
    if is_folder and not matrices:
        return [_table_in(path, files)]
    if is_folder and len(matrices) > 1:
        raise InputError(
            f"{path} is a folder with {len(matrices)} matrix.mtx files, so it is not the "
            "output of one 10x run. Name the file or files to read."
        )
    matrix = matrices[0] if is_folder else path
    prefix = plain_name(matrix).removesuffix(".mtx").removesuffix("matrix")
    features = files.get(f"{prefix}features.tsv") or files.get(f"{prefix}genes.tsv")
    barcodes = files.get(f"{prefix}barcodes.tsv")
    if not features or not barcodes:
        raise InputError(
            f"{matrix} needs {prefix}features.tsv (or {prefix}genes.tsv) and {prefix}barcodes.tsv "
            "beside it, gzipped or not. Put all three in one folder."
        )
    return [matrix, features, barcodes]


def _table_in(folder: Path, files: dict[str, Path]) -> Path:
    """The one table of expression in a sample's folder."""
    tables = sorted(name for name in files if _TABLE.fullmatch(name.lower()))
    likely = [name for name in tables if len(files) == 1 or _QUANTIFIED.search(name.lower())]
    # Files that begin differently are those of different samples.
    if len({name.partition(".")[0] for name in likely}) == 1:
        for sign in "gene", r"\.tsv$":  # genes before transcripts, and text before HDF5
            likely = [name for name in likely if re.search(sign, name.lower())] or likely
    if len(likely) != 1:
        held = f"It holds {listing(tables, 3)}" if tables else "It holds no table"
        raise InputError(
            f"{folder} is a folder, but not that of one sample or of one 10x run (matrix.mtx). "
            f"{held}. Name the files to read, or the folder of each sample, as in {folder / '*'}."
        )
    return files[likely[0]]
