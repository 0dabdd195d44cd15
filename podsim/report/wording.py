"""Numbers and lists as a sentence gives them."""

import math
from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[str], most: int = 12) -> str:
    """Such as `a, b and c`, or `a, b and 7 more`."""
    names = list(words)
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_sentence(title: str) -> str:
    """`title` without its capital, unless it opens with an abbreviation such as V2V."""
    return title[:1].lower() + title[1:] if title[1:2].islower() else title


def number_text(value: float, digits: int = 3) -> str:
    """To `digits` significant digits, or to the whole number where that has more."""
    decimals = min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), digits + 3) if value else 0
    text = f"{abs(value):,.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if decimals else text
    return "−" + text if value < 0 and text != "0" else text


def duration_text(seconds: float) -> str:
    """Such as `0.25 s`, `48 s`, `38 min 12 s` or `2 h 5 min`."""
    if seconds < 0:
        text = duration_text(-seconds)
        return text if text == "0 s" else "−" + text
    if seconds < 119.5:
        return f"{number_text(round(seconds, 3), 2)} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 120:
        return f"{minutes} min" + (f" {rest} s" if rest else "")
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h" + (f" {minutes} min" if minutes else "")
