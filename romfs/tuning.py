"""All tuning of the garbage collector and the allocator."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_ALLOCATIONS_PER_COLLECTION = 100_000
_MOST_SHARE_OF_TIME = 0.1
_SWITCH_SECONDS = 0.00004
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8

_next_collection_at = 0.0


def for_a_command() -> None:
    """Collect garbage less often. A tree is many small objects that stay, so it is mostly vain."""
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)


def for_a_server() -> None:
    """Prepare a process whose threads answer requests for a long time."""
    for_a_command()
    # With a heap for each thread, what one thread frees is of no use to another.
    _call_glibc("mallopt", _M_ARENA_MAX, 1)
    # A read waits for the interpreter after each system call, by default for up to 5 ms.
    sys.setswitchinterval(_SWITCH_SECONDS)


def for_rendering() -> None:
    """Keep the room of numpy's temporary arrays, which would be unmapped and mapped again."""
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, 16 << 20)
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, 4 << 20)


def collect_cycles() -> bool:
    """Free closed images, which are full of cycles. Return False if it is too soon for that.

    A collection takes longer the larger the library is, so they are spaced by their own cost.
    """
    global _next_collection_at
    started_at = time.process_time()
    if started_at < _next_collection_at:
        return False
    gc.collect()
    _next_collection_at = started_at + (time.process_time() - started_at) / _MOST_SHARE_OF_TIME
    return True


def return_freed_memory() -> None:
    """Give freed blocks back to the system, as Python's small objects cannot reuse their room."""
    _call_glibc("malloc_trim", 0)


@contextmanager
def pages_shared_with_children() -> Iterator[None]:
    """Keep collections in forked workers from touching, and so copying, the parent's pages."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


@contextmanager
def collections_paused() -> Iterator[None]:
    """Run no collection while a great many objects are made that all stay."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _call_glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(ImportError, OSError, AttributeError):  # musl lacks these, and needs neither
            import ctypes

            getattr(ctypes.CDLL(None), function)(*map(ctypes.c_long, arguments))
