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
from collections.abc import AsyncIterator, Iterator, Sequence
from typing import Any, Generic, TypeVar

from ._frame import Frame, FrameSet, HeldT, Hold
from ._interrupts import Cleanup, interruptibly
from ._library import BY_SEQUENCE, EVERY, WAIT, CMember, check, encode, lib, waiting_lib

SourceT = TypeVar("SourceT", bound="Source[Any]")


class State(enum.IntEnum):
    NO_DAEMON = 0
    NO_CAMERA = 1
    STREAMING = 2
    NO_CALIBRATION = 3
    ENDED = 4

    @classmethod
    def _missing_(cls, value: object) -> "State | None":
        """A state of a later release keeps its number, and is named UNKNOWN."""
        if not isinstance(value, int):
            return None
        state = int.__new__(cls, value)
        state._name_, state._value_ = "UNKNOWN", value
        return state


class Source(abc.ABC, Generic[HeldT]):
    """What a reader and a group have in common."""

    _prefix: str  # of the C functions

    def _open(self, camera: str, streams: Sequence[str], *arguments: object) -> int:
        """Returns C's result. It gives a frame of each of `streams` at a time."""
        self._camera, self._streams = camera, streams
        self._locks: dict[int, threading.RLock] = {}
        self._pid = os.getpid()
        # NULL once closed, which a release that comes later takes as an error.
        self._handle = ctypes.c_void_p()

        def call() -> int:
            function = getattr(waiting_lib, self._prefix + "open")
            result: int = function(*arguments, ctypes.byref(self._handle))
            if result == 0:
                close = self._function("close"), self._handle.value
                self._close = Cleanup((setattr, self._handle, "value", None), close)
                self._fd: int = self._function("fd")(self._handle)
                # Closing writes to this pipe, which wakes whoever is waiting.
                self._closed_fd, self._closing_fd = ends = os.pipe()
                self._close_pipe = Cleanup(*((os.close, end) for end in ends))
            return result

        return interruptibly(call)

    @abc.abstractmethod
    def _wrap(self, frames: list[Frame], hold: Hold) -> HeldT:
        """What next() returns for these frames."""

    def _function(self, name: str) -> Any:
        return getattr(lib, self._prefix + name)

    @property
    def _lock(self) -> "threading.RLock":
        """One for each process, since fork() may copy a lock that another thread has."""
        return self._locks.setdefault(os.getpid(), threading.RLock())

    def _call(self, name: str, *arguments: object) -> int:
        with self._lock:
            self.fileno()
            return int(self._function(name)(self._handle, *arguments))

    def _take(self) -> HeldT | None:
        frames = (ctypes.c_void_p * len(self._streams))()
        # A group's release takes the array, and a reader's its one element.
        taken = frames if isinstance(self, Group) else ctypes.c_void_p.from_buffer(frames)
        hold = Hold(self, self._camera, self._function("release"), self._handle, taken)
        try:
            result = self._call("next", 0, frames)
            if result == -errno.EAGAIN:
                return None
            check(result, self._camera)
            return self._wrap([Frame(at, hold, s) for at, s in zip(frames, self._streams)], hold)
        except BaseException:
            # The traceback, which may be kept, refers to the hold.
            hold.abandon()
            raise

    def _try(self) -> HeldT | None:
        with self._lock:
            held = self._take()
            if held is None and self.state == State.ENDED:
                raise EOFError("the recording has ended")
            return held

    @property
    def state(self) -> State:
        return State(self._call("state"))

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
        if not self._close.pending:
            raise ValueError("the reader is closed")
        return self._fd

    def close(self) -> None:
        """Any thread may call this; one that is waiting gets a ValueError."""
        with self._lock:
            # A forked child shares the pipe, and must not wake its parent.
            if self._close.pending and os.getpid() == self._pid:
                os.write(self._closing_fd, b"\0")
            self._close.run()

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

    _prefix = "stereod_"

    def __init__(
        self,
        camera: str = "default",
        stream: str = "raw",
        *,
        every: bool = False,
        wait: bool = False,
    ) -> None:
        flags = _flags(every, wait)
        check(self._open(camera, [stream], encode(camera), encode(stream), flags), camera)

    def _wrap(self, frames: list[Frame], hold: Hold) -> Frame:
        return frames[0]


class Group(Source[FrameSet]):
    """Frames that belong together, from (camera, stream) pairs.

    They match by sequence, which needs one camera, or by capture time if `tolerance` (seconds) is
    given.
    """

    _prefix = "stereod_group_"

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
        array = (CMember * len(members))(*(CMember(encode(c), encode(s)) for c, s in members))
        tolerance_ns = BY_SEQUENCE if tolerance is None else round(tolerance * 1e9)
        camera, streams = members[0][0], [stream for _, stream in members]
        result = self._open(camera, streams, array, len(array), tolerance_ns, _flags(every, wait))
        # A member that fails alone can be named in the message.
        for member in members if result < 0 else ():
            Reader(*member, wait=wait).close()
        check(result, camera)

    @property
    def discarded(self) -> int:
        """How many frames, over all members, have been in no set."""
        return self._call("discarded")

    def _wrap(self, frames: list[Frame], hold: Hold) -> FrameSet:
        return FrameSet(frames, hold)
