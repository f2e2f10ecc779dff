"""A `cached_property` without a lock.

Python 3.11's has one lock for all instances. Threads that walk different plans take those locks in different orders,
and then wait for each other for ever. Here two threads may both compute a value, and both get the first one stored.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property:
        def __init__(self, compute):
            self._compute, self.__doc__ = compute, compute.__doc__

        def __set_name__(self, owner, name):
            self._name = name

        def __get__(self, instance, owner=None):
            return self if instance is None else instance.__dict__.setdefault(self._name, self._compute(instance))


__all__ = ["cached_property"]
