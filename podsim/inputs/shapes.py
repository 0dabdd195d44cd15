"""What a pydantic model expects at each place, used to forgive spelling and to suggest keys."""

from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from podsim.inputs.spelling import fold_key
from podsim.inputs.syntax import KeyPath


def keys_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def respell_keys(mapping: dict[Any, Any], known: Any) -> dict[Any, Any]:
    """`mapping` with each key spelt as in `known`. A key given in two spellings keeps the odd one, to be refused."""
    proper = {fold_key(key): key for key in known}
    respelt: dict[Any, Any] = {}
    for key, value in mapping.items():
        meant = proper.get(fold_key(key), key)
        respelt[key if meant in mapping or meant in respelt else meant] = value
    return respelt


def tidy(value: Any, annotation: Any) -> Any:
    """`value` with keys and choices spelt as the model spells them, and empty keys left to their defaults."""
    shape = _shape_for(value, annotation)
    if _is_model(shape):
        fields = keys_of(shape)
        return {
            key: tidy(item, fields[key].annotation) if key in fields else item
            for key, item in respell_keys(value, fields).items()
            if item is not None or key not in fields or type(None) in _alternatives(fields[key].annotation)
        }
    if get_origin(shape) is dict:
        return {key: tidy(item, get_args(shape)[1]) for key, item in value.items()}
    if get_origin(shape) is list:
        return [tidy(item, get_args(shape)[0]) for item in value]
    if get_origin(shape) is Literal:
        return next((choice for choice in get_args(shape) if fold_key(choice) == fold_key(value)), value)
    return value.strip() if isinstance(value, str) and shape is not str else value


def keys_at(data: Any, annotation: Any, path: KeyPath) -> dict[str, FieldInfo]:
    """The keys that the mapping at `path` may have."""
    shape = _shape_for(data, annotation)
    if not path:
        return keys_of(shape) if _is_model(shape) else {}
    if _is_model(shape) and path[0] in keys_of(shape):
        return keys_at(data[path[0]], keys_of(shape)[str(path[0])].annotation, path[1:])
    if get_origin(shape) in (dict, list):
        return keys_at(data[path[0]], get_args(shape)[-1], path[1:])
    return {}


def sections_with(key: str, known: dict[str, FieldInfo]) -> list[str]:
    """Those of the `known` keys whose own sections have `key`."""
    return [name for name, field in known.items() if key in keys_at({}, field.annotation, ())]


def _is_model(shape: Any) -> bool:
    return get_origin(shape) is None and isinstance(shape, type) and issubclass(shape, BaseModel)


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    else:
        yield annotation


def _shape_for(value: Any, annotation: Any) -> Any:
    """The member of a union that `value` is an attempt at, if any."""
    shapes = list(_alternatives(annotation))
    if isinstance(value, dict):
        models = [shape for shape in shapes if _is_model(shape)]
        if models:
            return max(models, key=lambda model: _matching_choices(value, model))
        return next((shape for shape in shapes if get_origin(shape) is dict), None)
    if isinstance(value, list):
        return next((shape for shape in shapes if get_origin(shape) is list), None)
    return next((shape for shape in shapes if shape is str or get_origin(shape) is Literal), None)


def _matching_choices(value: dict[Any, Any], model: type[BaseModel]) -> int:
    written = {fold_key(key): fold_key(item) for key, item in value.items() if isinstance(item, str)}
    return sum(
        get_origin(field.annotation) is Literal and written.get(key) in get_args(field.annotation)
        for key, field in keys_of(model).items()
    )
