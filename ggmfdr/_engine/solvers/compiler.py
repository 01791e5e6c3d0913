"""How kernels are compiled: serial, free of the GIL, and cached where a cache works.

Kernels allocate nothing, and call no numpy function but those of one number: each such call would
add a part of a second to the first run. Their callers pass them their workspace.
"""

import hashlib
import logging
import pickle
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

import numba
from llvmlite import binding
from numba.core.event import Event, Listener, register

from ggmfdr._base import InputError

CPU: dict[str, bool] = {}  # this processor's features
with suppress(RuntimeError):  # LLVM cannot name them on every platform
    CPU = binding.get_host_cpu_features()

# Sums may be reordered, so that loops vectorise; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Callable[..., object]) -> Any:
    """Compile `function` on its first call."""
    # numba names its files after the function, and would not notice a change in another file.
    function.__qualname__ += f"_{_source_digest()}"
    compiled = numba.njit(**_OPTIONS)(function)
    if compiled is function:  # as NUMBA_DISABLE_JIT leaves it
        return _refuse_to_interpret
    with suppress(Exception):  # no folder is writable, or numba's private classes have changed
        compiled._cache = _Cache(function)
    return compiled


def inner_kernel(function: Callable[..., object]) -> Any:
    """Compile a helper that only kernels call.

    It is inlined, since a step of a short path costs no more than passing its arrays would. Each
    place that calls it is compiled anew, so a large one should have a single caller.
    """
    return numba.njit(**{**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True})(function)


def compile_seconds() -> float:
    """How long this process has spent on compiling kernels."""
    return _CLOCK.seconds


def _refuse_to_interpret(*_: object, **__: object) -> NoReturn:
    """Kernels use SIMD intrinsics and records' attributes, which plain Python lacks."""
    raise InputError("ggmfdr needs numba's compiler, which NUMBA_DISABLE_JIT turns off. Unset it.")


@cache
def _source_digest() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    compiled = b"".join(text for text in sources if b"kernel" in text or b"numba" in text)
    return hashlib.sha256(compiled).hexdigest()[:12]


class _Cache:
    """numba's cache, passed over where it is damaged or full.

    `cache=True` verifies nothing and raises on a full disk, so this wraps numba's private class.
    If that changes, any failure here only means that the kernel is compiled again.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        from numba.core.caching import FunctionCache
        from numba.core.serialize import dumps

        self._cache = FunctionCache(function)
        self._cache._cache_file = _Verified(self._cache._cache_file, dumps)
        self._folder = Path(self._cache.cache_path)
        self._pattern = f"{function.__module__.rpartition('.')[2]}.{function.__name__}[-_]*.nb?"

    def __getattr__(self, name: str) -> object:
        return getattr(self._cache, name)

    def load_overload(self, *args: object, **kwargs: object) -> object:
        try:
            return self._cache.load_overload(*args, **kwargs)
        except Exception:  # damaged bytes fail in many ways
            self._remove(lambda name: True)
            return None

    def save_overload(self, *args: object, **kwargs: object) -> None:
        self._remove(lambda name: _source_digest() not in name)
        with suppress(Exception):
            self._cache.save_overload(*args, **kwargs)

    def _remove(self, unwanted: Callable[[str], bool]) -> None:
        with suppress(OSError):
            for path in self._folder.glob(self._pattern):
                if unwanted(path.name):
                    path.unlink()


class _Verified:
    """numba's cache files, with each entry's key and checksum stored beside its machine code.

    Damaged code would crash the process, and so would another processor's: numba takes no lock,
    so two nodes that save at once can leave one's index pointing to the other's code.
    """

    def __init__(self, files: Any, dumps: Callable[[object], bytes]) -> None:
        self._files = files
        self._dumps = dumps
        self.flush = files.flush

    def save(self, key: object, code: object) -> None:
        content = self._dumps((key, code))
        self._files.save(key, (zlib.crc32(content), content))

    def load(self, key: object) -> object:
        checksum, content = self._files.load(key) or (None, b"")
        if checksum != zlib.crc32(content):
            return None
        stored_key, code = pickle.loads(content)
        return code if stored_key == key else None


class _Clock(Listener):
    """Times the compiling of kernels, and announces it once. Loading a cache is silent."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._began = 0.0

    def on_start(self, event: Event) -> None:
        if _is_kernel(event):
            if not self._began:
                logging.getLogger("ggmfdr").warning(
                    "Compiling the numeric kernels: some seconds, on first use only."
                )
            self._began = time.monotonic()

    def on_end(self, event: Event) -> None:
        if _is_kernel(event):
            self.seconds += time.monotonic() - self._began


def _is_kernel(event: Event) -> bool:
    """Other people's numba code sends these events too."""
    name = getattr(event.data["dispatcher"], "__qualname__", "")
    return str(name).endswith(_source_digest())


_CLOCK = _Clock()
register("numba:compile", _CLOCK)
