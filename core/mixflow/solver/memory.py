"""Handing freed memory back to the system."""

import ctypes
import sys

_LARGE_BYTES = 64 * 2**20


def release_freed_memory(size_bytes: int) -> None:
    """Hand freed memory back to the system, if so much is about to be filled or was just freed.

    The GNU C library keeps it for each thread, where it cannot serve other work.
    """
    if size_bytes > _LARGE_BYTES and sys.platform == "linux":
        library = ctypes.CDLL(None)
        if hasattr(library, "malloc_trim"):
            library.malloc_trim(0)
