"""Readers and groups. All waiting is done in Python, so Ctrl-C and other threads work as usual."""

import abc
import asyncio
import ctypes
import enum
import errno
import math
import os
import select
import threading
import time
import weakref
from collections.abc import AsyncIterator, Iterator, Sequence
from typing import Any, Generic, TypeVar

from ._frame import Frame, FrameSet, HeldT, Hold
from ._library import BY_SEQUENCE, EVERY, WAIT, CMember, check, encode, lib

SourceT = TypeVar("SourceT", bound="Source[Any]")


class State(enum.IntEnum):
    NO_DAEMON = 0
    NO_CAMERA = 1
    STREAMING = 2
    NO_CALIBRATION = 3
    ENDED = 4


class Source(abc.ABC, Generic[HeldT]):
    """What a reader and a group have in common."""

    def __init__(self, camera: str, handle: ctypes.c_void_p, close: Any, fd: int) -> None:
        self._camera = camera
        self._handle = handle
        self._fd = fd
        self._lock = threading.RLock()
        self._close = weakref.finalize(self, close, handle)
        self._close.atexit = False
        # Closing writes to this pipe, which wakes whoever is waiting.
        self._closed_fd, self._closing_fd = os.pipe()
        for end in self._closed_fd, self._closing_fd:
            weakref.finalize(self, os.close, end).atexit = False

    @abc.abstractmethod
    def _take(self) -> HeldT | None:
        """Never blocks. The lock is held."""

    def _ended(self) -> bool:
        return False

    def _call(self, function: Any, *arguments: object) -> int:
        with self._lock:
            if not self._close.alive:
                raise ValueError("the reader is closed")
            return int(function(self._handle, *arguments))

    def _hold(self, release: Any, frames: object) -> Hold:
        def end() -> None:
            with self._lock:
                # Closing let go of the frames, so nothing vouches for them any more.
                result = self._call(release, frames) if self._close.alive else -errno.ESTALE
            check(result, self._camera)

        return Hold(end)

    def _try(self) -> HeldT | None:
        with self._lock:
            held = self._take()
            if held is None and self._ended():
                held = self._take()
                if held is None:
                    raise EOFError("the recording has ended")
            return held

    def next(self, timeout: float | None = None) -> HeldT:
        """Waits up to `timeout` seconds. Raises TimeoutError, or EOFError after a recording."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        waiter = select.poll()
        waiter.register(self._fd, select.POLLIN)
        waiter.register(self._closed_fd, select.POLLIN)
        while (held := self._try()) is None:
            left = deadline - time.monotonic()
            if left <= 0:
                check(-errno.ETIMEDOUT, self._camera)
            waiter.poll(min(left, 86400) * 1000)
        return held

    async def next_async(self) -> HeldT:
        """The same for asyncio; use asyncio.wait_for() for a timeout."""
        loop = asyncio.get_running_loop()
        # A consumer slower than the camera always finds a frame, and must still let others run.
        await asyncio.sleep(0)
        while (held := self._try()) is None:
            ready = asyncio.Event()
            # A descriptor of its own, since the loop must not be left with one that was closed.
            with select.epoll() as waiter:
                waiter.register(self._fd, select.EPOLLIN)
                waiter.register(self._closed_fd, select.EPOLLIN)
                loop.add_reader(waiter, ready.set)
                try:
                    await ready.wait()
                finally:
                    loop.remove_reader(waiter)
        return held

    def __iter__(self) -> Iterator[HeldT]:
        """Yields frames. One that is still held is released when the next is asked for."""
        while True:
            try:
                held = self.next()
            except EOFError:
                return
            yield held
            held._hold.abandon()

    async def __aiter__(self) -> AsyncIterator[HeldT]:
        while True:
            try:
                held = await self.next_async()
            except EOFError:
                return
            yield held
            held._hold.abandon()

    def fileno(self) -> int:
        """Readable when next(timeout=0) is worth calling; the same for the reader's life."""
        if not self._close.alive:
            raise ValueError("the reader is closed")
        return self._fd

    def close(self) -> None:
        """Any thread may call this; one that is waiting gets a ValueError."""
        with self._lock:
            if self._close.alive:
                os.write(self._closing_fd, b"\0")
            self._close()

    def __enter__(self: SourceT) -> SourceT:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _flags(every: bool, wait: bool) -> int:
    return (EVERY if every else 0) | (WAIT if wait else 0)


class Reader(Source[Frame]):
    """One stream of one camera. It reconnects by itself.

    `every` gives each frame in order rather than the newest. `wait` opens the reader even if the
    daemon is not running yet.
    """

    def __init__(
        self,
        camera: str = "default",
        stream: str = "raw",
        *,
        every: bool = False,
        wait: bool = False,
    ) -> None:
        handle = ctypes.c_void_p()
        flags = _flags(every, wait)
        check(lib.stereod_open(encode(camera), encode(stream), flags, ctypes.byref(handle)), camera)
        super().__init__(camera, handle, lib.stereod_close, lib.stereod_fd(handle))

    @property
    def state(self) -> State:
        return State(self._call(lib.stereod_state))

    def _ended(self) -> bool:
        return self.state == State.ENDED

    def _take(self) -> Frame | None:
        frame = ctypes.c_void_p()
        result = self._call(lib.stereod_next, 0, ctypes.byref(frame))
        if result != -errno.EAGAIN:
            check(result, self._camera)
        return Frame(frame.value, self._hold(lib.stereod_release, frame)) if frame.value else None


class Group(Source[FrameSet]):
    """Frames that belong together, from (camera, stream) pairs.

    They match by sequence, which needs one camera, or by capture time if `tolerance` (seconds) is
    given.
    """

    def __init__(
        self,
        members: Sequence[tuple[str, str]],
        *,
        tolerance: float | None = None,
        every: bool = False,
        wait: bool = False,
    ) -> None:
        if not members or (
            len({m[0] for m in members}) > 1 if tolerance is None else tolerance < 0
        ):
            raise ValueError("a group needs members, and for several cameras a tolerance >= 0")
        handle = ctypes.c_void_p()
        array = (CMember * len(members))(*(CMember(encode(c), encode(s)) for c, s in members))
        tolerance_ns = BY_SEQUENCE if tolerance is None else round(tolerance * 1e9)
        flags = _flags(every, wait)
        result = lib.stereod_group_open(
            array, len(array), tolerance_ns, flags, ctypes.byref(handle)
        )
        # A member that fails alone can be named in the message.
        for camera, stream in members if result < 0 else ():
            Reader(camera, stream, wait=wait).close()
        check(result, members[0][0])
        super().__init__(
            members[0][0], handle, lib.stereod_group_close, lib.stereod_group_fd(handle)
        )
        self._size = len(members)

    @property
    def discarded(self) -> int:
        """How many frames, over all members, have been in no set."""
        return self._call(lib.stereod_group_discarded)

    def _take(self) -> FrameSet | None:
        frames = (ctypes.c_void_p * self._size)()
        result = self._call(lib.stereod_group_next, 0, frames)
        if result == -errno.EAGAIN:
            return None
        check(result, self._camera)
        return FrameSet(list(frames), self._hold(lib.stereod_group_release, frames))
