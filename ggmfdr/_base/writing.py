"""Output paths: checked before the work begins, and written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from ggmfdr._base.messages import InputError, warn

PathLike = str | os.PathLike[str]
_LOCKED = "seems to be open in another program"


class _LockedError(InputError):
    """Another program has the file open, which on Windows keeps it from being replaced."""


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path's own raises on an unknown user


def path_in(option: object) -> Path | None:
    """The path, of an option that takes either a file or its contents in memory."""
    return as_path(option) if isinstance(option, str | os.PathLike) else None


def suffix_of(path: Path, suffixes: Sequence[str]) -> str:
    """Which of `suffixes` an output has, in any letter case."""
    for suffix in suffixes:
        if path.name.lower().endswith(suffix):
            return suffix
    raise InputError(f"Cannot tell what to write to {path}. End its name in {', '.join(suffixes)}.")


def check_outputs(
    outputs: Iterable[PathLike | None],
    inputs: Iterable[PathLike | None] = (),
    suffixes: Sequence[str] | None = None,
) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or one another.

    Entries that are None, for options that were not given, are passed over.
    """
    sources = [as_path(path) for path in inputs if path is not None]
    earlier: list[Path] = []
    for path in (as_path(path) for path in outputs if path is not None):
        with _writing(path):
            _check_writable(path)
            if (target := _target(path)).exists():
                with _unless_locked(path):  # neither probe changes the file
                    target.open("ab").close()
                    target.rename(target)
            if suffixes is not None:
                suffix_of(path, suffixes)
            if source := next((source for source in sources if _same_file(path, source)), None):
                raise InputError(f"Writing {path} would replace the input {source}. Rename it.")
            if any(_same_file(path, other) for other in earlier):
                raise InputError(f"{path} is named as an output twice. Give each its own name.")
        earlier.append(path)


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if all goes well."""
    path = as_path(path)
    with _writing(path):
        _check_writable(path)
        target = _target(path)
        temporary = target.with_name(f".{secrets.token_hex(6)}{''.join(path.suffixes[-2:])}")
        try:
            yield temporary
            with temporary.open("r+b") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            with _unless_locked(path):
                temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_bytes(data: bytes, path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


def write_or_divert(write: Callable[[Path], None], path: Path, taken: Container[Path] = ()) -> Path:
    """Call `write` with `path` or, if that is locked, with a free name beside it. Returns which."""
    try:
        write(path)
        return path
    except _LockedError:
        # A prefix, since the end of a name chooses the format, as in nodes.csv.
        names = (path.with_name(f"new{k}.{path.name}") for k in count(1))
        other = next(name for name in names if not os.path.lexists(name) and name not in taken)
    write(other)
    warn(f"{path} {_LOCKED}, so it keeps its old contents. Wrote {other} instead.", lasting=False)
    return other


@contextmanager
def _unless_locked(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise _LockedError(f"Cannot write {path}: it {_LOCKED}. Close it there.") from error


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Choose another place."
        ) from error


def _target(path: Path) -> Path:
    """Where a path leads, so that a link is written through and not replaced."""
    return Path(os.path.realpath(path))


def _same_file(path: Path, other: Path) -> bool:
    if path.exists() and other.exists():
        return path.samefile(other)
    return _target(path) == _target(other)


def _check_writable(path: Path) -> None:
    target = _target(path)
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if target.exists() and not target.is_file():
        kind = "a folder" if target.is_dir() else "not a regular file"
        raise InputError(f"Cannot write {path}: it is {kind}. Name a file.")
    places = [target.parent, target] if target.exists() else [target.parent]
    if not all(os.access(place, os.W_OK) for place in places):
        raise InputError(f"Cannot write {path}: permission denied. Choose another place.")
