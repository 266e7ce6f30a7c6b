"""The names that appear in folders, from Linux's inotify, so that none need be listed twice.

The kernel queues each event before the call that caused it returns. So unlike a watcher with a
thread of its own, this knows of every file that a listing at the same moment would show.
"""

import ctypes
import os
import struct
import sys
from contextlib import suppress

_MOVED_TO, _CREATE, _OVERFLOW, _WATCH_ENDED = 0x80, 0x100, 0x4000, 0x8000
_EVENT = struct.Struct("iIII")
# ext4, XFS, Btrfs, F2FS, ZFS and tmpfs. On a share, another computer's files raise no event.
LOCAL = {0xEF53, 0x58465342, 0x9123683E, 0xF2F52010, 0x2FC12FC1, 0x01021994}


class Arrivals:
    def __init__(self) -> None:
        self._names: dict[int, set[str]] = {}
        self._libc = ctypes.CDLL(None) if sys.platform == "linux" else None
        self._queue = -1

    def close(self) -> None:
        if self._queue >= 0:
            os.close(self._queue)
        self._queue, self._names = -1, {}

    def watch(self, folder: str) -> int | None:
        """Call this before listing the folder. None if it cannot be watched."""
        if self._libc is None:
            return None
        if self._queue < 0:
            self._queue = self._libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        path, statfs = os.fsencode(folder), (ctypes.c_ulong * 32)()
        if self._libc.statfs(path, statfs) or statfs[0] not in LOCAL:
            return None
        watch: int = self._libc.inotify_add_watch(self._queue, path, _CREATE | _MOVED_TO)
        if watch < 0:
            return None
        self._names[watch] = set()
        return watch

    def collect(self) -> None:
        """Take in all that has happened up to now."""
        with suppress(BlockingIOError):
            while self._queue >= 0:
                events, at = os.read(self._queue, 65536), 0
                while at < len(events):
                    watch, kind, _, length = _EVENT.unpack_from(events, at)
                    at += _EVENT.size + length
                    if kind & _OVERFLOW:
                        self._names.clear()
                    elif kind & _WATCH_ENDED:
                        self._names.pop(watch, None)
                    elif watch in self._names:
                        self._names[watch].add(os.fsdecode(events[at - length : at].rstrip(b"\0")))

    def take(self, watch: int | None) -> set[str] | None:
        """The names collected since the last call. None if any may have been missed."""
        if watch is None or watch not in self._names:
            return None
        names, self._names[watch] = self._names[watch], set()
        return names
