"""The standard types that saved data can hold besides lists and dicts: how each is taken apart, and put together."""

import array as typed_lists
import itertools
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import MethodType
from typing import Any, NamedTuple

import numpy as np

from podsim.simulation.copying import arrays

_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "Philox", "SFC64", "MT19937")


class Recipe(NamedTuple):
    """How to take the values of one type apart, and to put them together again."""

    name: str
    parts: Callable[[Any], Any]
    build: Callable[..., Any]


def _random(state: Any) -> random.Random:
    made = random.Random()
    made.setstate(state)
    return made


def _generator(state: dict[str, Any]) -> np.random.Generator:
    bits = getattr(np.random, _BIT_GENERATORS[_BIT_GENERATORS.index(state["bit_generator"])])()
    bits.state = state
    return np.random.Generator(bits)


def _array_parts(array: Any) -> tuple[Any, ...]:
    owner = arrays.owner_of(array)
    return arrays.memory_of(array) if owner is array else owner, *arrays.layout_of(array, owner)


def _array(memory: Any, *layout: Any) -> Any:
    return (arrays.restored if isinstance(memory, bytes) else arrays.view)(memory, *layout)


RECIPES: dict[type, Recipe] = {
    tuple: Recipe("tuple", list, lambda *items: items),
    frozenset: Recipe("frozenset", list, lambda *items: frozenset(items)),
    typed_lists.array: Recipe("typed list", lambda one: (one.typecode, one.tobytes()), typed_lists.array),
    range: Recipe("range", lambda one: (one.start, one.stop, one.step), range),
    complex: Recipe("complex", lambda one: (one.real, one.imag), complex),
    type(Path()): Recipe("path", lambda one: [str(one)], Path),
    MethodType: Recipe("method", lambda one: (one.__func__, one.__self__), MethodType),
    partial: Recipe("partial", lambda one: (one.func, one.args, one.keywords), lambda f, a, k: partial(f, *a, **k)),
    itertools.count: Recipe("count", lambda one: [int(n) for n in repr(one)[6:-1].split(",")], itertools.count),
    random.Random: Recipe("random", lambda one: [one.getstate()], _random),
    np.random.Generator: Recipe("generator", lambda one: [one.bit_generator.state], _generator),
    np.ndarray: Recipe("array", _array_parts, _array),
    np.dtype: Recipe("dtype", lambda one: [arrays.describe_dtype(one)], np.dtype),
    np.generic: Recipe("scalar", lambda one: [np.array(one)], lambda array: array[()]),
}
BUILDERS = {recipe.name: recipe.build for recipe in RECIPES.values()}
