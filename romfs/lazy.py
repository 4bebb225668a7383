"""Attributes that are made on first use."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class lazy(Generic[T]):
    """As cached_property, which in Python 3.11 makes every instance wait on one lock.

    Threads that race may each make a value, but all get the same one.
    """

    def __init__(self, make: Callable[[Any], T]) -> None:
        self._make = make
        self._name = make.__name__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        value: T = instance.__dict__.setdefault(self._name, self._make(instance))
        return value
