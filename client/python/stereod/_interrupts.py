"""What makes Ctrl-C safe.

Python runs a signal handler, and so raises KeyboardInterrupt, between any two bytecodes of the main
thread, and never inside a C function. So a step that must not be cut in two has to be C from end to
end, and a C function that waits has to run on another thread.
"""

import functools
import itertools
import operator
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")


class Cleanup:
    """Calls C functions at most once: from run(), or else when nothing refers to it any more.

    Each step is a function and its arguments. Make the cleanup first and the resource second, and
    have C store the resource into one of those arguments; then it has an owner at every moment.
    """

    # A __del__ written in Python could be interrupted, losing both the resource and the Ctrl-C.
    __slots__ = ("__del__", "_pending", "_calls")

    def __init__(self, *steps: tuple[Any, ...]) -> None:
        self._pending = iter((True,))
        calls = (itertools.starmap(step[0], (step[1:],)) for step in steps)
        self._calls: Iterator[tuple[Any, ...]] = zip(self._pending, *calls)
        self.__del__ = functools.partial(next, self._calls, None)

    @property
    def pending(self) -> bool:
        return operator.length_hint(self._pending) > 0

    def run(self) -> Any:
        """Returns the result of the last step, or None if that is long done."""
        return next(self._calls, (None,))[-1]


def interruptibly(function: Callable[[], T]) -> T:
    """Calls a function that waits in C. After Ctrl-C it runs on, and its result is dropped."""
    if threading.current_thread() is not threading.main_thread():
        return function()
    results: list[T] = []
    errors: list[BaseException] = []
    done = threading.Lock()

    def work() -> None:
        try:
            results.append(function())
        except BaseException as error:
            errors.append(error)
        finally:
            done.release()

    done.acquire()
    try:
        threading.Thread(target=work, daemon=True).start()
    except RuntimeError:  # No thread is to be had, as while Python exits.
        work()
    done.acquire()
    if errors:
        raise errors.pop()
    return results.pop()
