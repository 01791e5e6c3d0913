"""The bytes of an input file: found, unpacked within the limits, and fingerprinted."""

import bz2
import errno
import gzip
import hashlib
import lzma
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from io import BufferedIOBase
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

from ggmfdr._base import InputError, check_bytes, check_packing

_UNPACKERS: dict[bytes, Callable[[BinaryIO], BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_CHUNK = 16 * 2**20


def plain_name(path: Path) -> str:
    """The file's name without the extension of its compression."""
    return re.sub(r"\.(gz|bz2|xz)$", "", path.name, flags=re.IGNORECASE)


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into an `InputError`."""
    try:
        with within_memory(path):
            yield
    except (InputError, Warning):
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {kind} ({cause}). It may be damaged or cut short: "
            "download or export it again."
        ) from error


@contextmanager
def within_memory(source: object) -> Iterator[None]:
    """Name a lack of memory as the cause. No filter helps, since filters come after reading."""
    try:
        yield
    except (MemoryError, OSError) as error:
        if isinstance(error, OSError) and error.errno != errno.ENOMEM:
            raise
        raise InputError(
            f"Memory ran out while reading {source}. Allow the job more memory, or save the genes "
            "and samples that you need to a smaller file."
        ) from error


def optional_module(module: str, extra: str, path: Path, use: str = "Reading") -> ModuleType:
    """A library that only some formats need, and that comes with an extra."""
    install = f'In the ggmfdr folder, run: pip install ".[{extra}]"'
    try:
        return import_module(module)
    except ModuleNotFoundError:
        raise InputError(f"{use} {path} needs {module}. {install}") from None
    except (ImportError, ValueError) as error:
        raise InputError(
            f"{use} {path} needs {module}, which is installed but does not load ({error}). "
            f"Unless memory is short, upgrade {module}."
        ) from error


def is_macos_companion(path: Path) -> bool:
    """Whether this is the ``._`` file in which macOS keeps the attributes of another."""
    return path.name.startswith("._")


def first_bytes(path: Path, size: int = 8) -> bytes:
    """The start of a file, which shows its kind. Refuses a path that is no readable file."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the name and the folder.")
        if not path.is_file():
            raise InputError(f"{path} is not a regular file. Save its contents to a file first.")
        with path.open("rb") as stream:
            return stream.read(size)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from error


def _unpacker(path: Path) -> Callable[[BinaryIO], BufferedIOBase] | None:
    start = first_bytes(path)
    if start.startswith(b"\0\5\x16\7"):
        raise InputError(
            f"{path} holds only what macOS notes about another file. Name the file without '._'."
        )
    return next((opener for magic, opener in _UNPACKERS.items() if re.match(magic, start)), None)


def read_bytes(path: Path) -> bytes:
    """The contents of a file, unpacked if it is compressed, whatever its extension says."""
    unpack = _unpacker(path)
    check_bytes(path.stat().st_size, path)
    if unpack is None:
        with reading(path, "a file"):
            return path.read_bytes()
    chunks = []
    unpacked = 0
    with reading(path, "a compressed file"), path.open("rb") as packed, unpack(packed) as stream:
        while chunk := stream.read(_CHUNK):
            chunks.append(chunk)
            unpacked += len(chunk)
            check_packing(packed.tell(), unpacked, path)
            check_bytes(unpacked, path)
    return b"".join(chunks)


def checksum(paths: Sequence[Path]) -> str:
    """The SHA-256 of a file as stored; of several files, that of their digests in order."""
    digests = []
    for path in paths:
        with path.open("rb") as stream:
            digests.append(hashlib.file_digest(stream, "sha256").digest())
    digest = digests[0] if len(digests) == 1 else hashlib.sha256(b"".join(digests)).digest()
    return f"sha256:{digest.hex()}"
