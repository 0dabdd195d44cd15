"""XML files, read as a stream."""

import re
from collections.abc import Callable
from xml.parsers import expat

from podsim.errors import InputError
from podsim.inputs.encoding import decode
from podsim.inputs.limits import NESTING

_DECLARED = re.compile(rb"<\?xml[^>]{0,100}encoding=[\"']((?!utf)[\w-]+)", re.IGNORECASE)

Visitor = Callable[[list[str], dict[str, str]], None]


def xml_text(data: bytes, source: str) -> str:
    """Editors save a file anew and leave its declaration, so that counts only where the bytes are not Unicode."""
    declared = _DECLARED.match(data)
    try:
        data.decode()
    except UnicodeDecodeError:
        return decode(data, source, encoding=declared[1].decode() if declared else None)
    return decode(data, source)


def visit_xml(text: str, source: str, visit: Visitor) -> None:
    """Calls `visit` with the open tags and the attributes of each element; its KeyError or ValueError is a refusal."""
    parser, tags = expat.ParserCreate(), []
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))

    def refusal(cause: str) -> InputError:
        return InputError(f"{source}, line {parser.CurrentLineNumber + skipped}: {cause}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        tags.append(tag)
        if len(tags) > NESTING:
            raise refusal(f"is nested deeper than the limit of {NESTING} levels; check the closing tags")
        try:
            visit(tags, attributes)
        except KeyError as error:
            raise refusal(f"<{tag}> has no {error}; add it") from None
        except ValueError as error:
            raise refusal(f"<{tag}>: {error}") from None

    def refuse_entities(*_: object) -> None:
        raise refusal("declares an entity, which could expand without limit; remove the DOCTYPE")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: tags.pop()
    parser.EntityDeclHandler = refuse_entities
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise refusal(f"not valid XML ({expat.ErrorString(error.code)}); export the file again") from None


def number_in(attributes: dict[str, str], key: str, largest: float = 1e9) -> float:
    try:
        number = float(attributes[key])
    except (ValueError, TypeError):
        number = float("nan")
    if not abs(number) <= largest:
        raise ValueError(f"{key} is {attributes[key]!r}; write a number from {-largest:g} to {largest:g}")
    return number
