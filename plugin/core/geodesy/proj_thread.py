"""The one thread on which Plumbline calls pyproj.

pyproj 3.7 keeps a pointer to a PROJ context for each thread, and frees the context with the
thread's Python state. Qt's pooled threads (Processing, tasks, rendering) get a new Python state
at every entry, so their second use of pyproj follows a dead pointer. A thread that Python made
keeps its state. So each function that touches pyproj is marked `@on_proj_thread`, and no pyproj
object leaves such a function: it returns strings, numbers and arrays.
"""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar, cast

from pyproj import datadir
from pyproj.exceptions import DataDirError

Function = TypeVar("Function", bound=Callable[..., Any])

_lock = threading.Lock()
_here = threading.local()
_executor: ThreadPoolExecutor | None = None
_caches: list[Any] = []
_extra_folders: list[str] = []


def _claim_thread() -> None:
    _here.is_proj_thread = True
    try:
        _here.own_folders = datadir.get_data_dir().split(os.pathsep)
    except DataDirError:
        _here.own_folders = []
    if _extra_folders:
        datadir.set_data_dir(os.pathsep.join(dict.fromkeys([*_here.own_folders, *_extra_folders])))


def on_proj_thread(function: Function) -> Function:
    """Run `function` on the PROJ thread, and wait for it."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        global _executor
        if getattr(_here, "is_proj_thread", False):
            return function(*arguments, **keywords)
        with _lock:
            if _executor is None:
                _executor = ThreadPoolExecutor(1, "plumbline-proj", initializer=_claim_thread)
            future = _executor.submit(function, *arguments, **keywords)
        return future.result()

    return cast("Function", call)


def kept_on_proj_thread(function: Function) -> Function:
    """Cache the pyproj objects that `function` makes. Call it only from the PROJ thread."""
    cached = functools.lru_cache(maxsize=64)(function)
    _caches.append(cached)
    return cast("Function", cached)


def search_folders(folders: Sequence[str]) -> None:
    """From the thread's next start, let PROJ look for its database and datum grids in these folders too."""
    _extra_folders[:] = folders


def _release() -> None:
    for cache in _caches:
        cache.cache_clear()
    if _here.own_folders:
        datadir.set_data_dir(os.pathsep.join(_here.own_folders))


def shut_down() -> None:
    """Free what the thread holds and end it. The next call starts another."""
    with _lock:
        _end_thread()


def _end_thread() -> None:
    global _executor
    if _executor is not None:
        # Once Python has begun to exit, the thread has ended already and takes no more work.
        with suppress(RuntimeError):
            _executor.submit(_release)
        _executor.shutdown()
        _executor = None


def _before_fork() -> None:
    """A child gets no threads, and would wait on this one for ever. So each process starts its own."""
    _lock.acquire()
    _end_thread()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_lock.release, after_in_child=_lock.release)
