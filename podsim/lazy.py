"""Attributes that are worked out when they are first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class cached_attribute(Generic[Value]):
    """`functools.cached_property` for an object that is read often.

    That one opens the object's `__dict__`, after which Python 3.11 takes four times as long to read any attribute.
    """

    def __init__(self, work_out: Callable[[Any], Value]) -> None:
        self._work_out, self.__doc__ = work_out, work_out.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        setattr(instance, self._work_out.__name__, value := self._work_out(instance))
        return value
