"""Gives back the memory that finished jobs have left."""

import ctypes
import gc


def release_unused_memory() -> None:
    """Free what is unreachable, and have the C library return its free pages to the system.

    glibc keeps a heap for each of many threads. A large block that is freed inside one stays with the
    process, and the next may be taken from another. Other C libraries have no such call.
    """
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(ctypes.c_size_t(0))
