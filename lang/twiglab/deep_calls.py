"""Room for work that recurses as deeply as its data does.

Python's recursion limit and the size of new stacks belong to the whole process, so neither is touched. The limit
counts each thread's frames apart, and work that has filled half a stack goes on in a new thread while this one waits.
"""

import contextvars
import functools
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
_MOST_FRAMES = 500  # on one stack, however high the limit has been set
_MOST_STACKS = 2_000

# How many stacks wait beneath this one, and whether the first was interrupted.
_beneath: contextvars.ContextVar[tuple[int, threading.Event] | None] = contextvars.ContextVar("beneath", default=None)


def with_room(function: Callable[P, T]) -> Callable[P, T]:
    """For a function that a deep recursion passes through at every level."""

    @functools.wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        if (beneath := _beneath.get()) and beneath[1].is_set():
            raise KeyboardInterrupt
        if _has_room():
            return function(*arguments, **keywords)
        return _on_new_stack(functools.partial(function, *arguments, **keywords))

    return call


def _has_room() -> bool:
    try:
        sys._getframe(min(sys.getrecursionlimit() // 2, _MOST_FRAMES))
    except ValueError:
        return True
    return False


def _on_new_stack(work: Callable[[], T]) -> T:
    stacks, interrupted = _beneath.get() or (0, threading.Event())
    if stacks >= _MOST_STACKS:
        raise RecursionError
    outcome: Future[T] = Future()

    def run() -> None:
        _beneath.set((stacks + 1, interrupted))
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True)
    try:
        thread.start()
        while not wait([outcome], timeout=None if stacks else 0.1).done:  # on Windows an endless wait ignores Ctrl-C
            pass
    except RuntimeError:  # the system has no more threads to give
        raise RecursionError from None
    except BaseException:
        interrupted.set()
        raise
    finally:
        if thread.is_alive():
            thread.join()
    return outcome.result()
