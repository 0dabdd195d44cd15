"""A station's name without the platform or direction that a source adds to it."""

import re

from podsim.inputs.spelling import fold_name

_PLATFORM_WORDS = (
    r"platform|plat\.?|track|gleis|gl\.|bahnsteig|bstg\.?|steig|spoor|perron|voie|quai|peron|tor|binario|v[ií]a"
    r"|and[eé]n|plataforma|sp[oå]r|laituri|raide|kolej|v[aá]g[aá]ny"
)
_PLATFORM = rf"(?:{_PLATFORM_WORDS}) ?(?:\d{{1,3}}[a-z]?|(?<=[ .])(?:[a-z]\d?|[ivx]{{2,4}}))"
_BOUND = r"(?:north|south|east|west|in|out|city)[ -]?bound(?: platform)?|(?-i:[NSEWIO]/?B)"
_TOWARDS = r"(?:towards?|richtung|ri\.|richting|direction|dir\.|direzione|sentido|kierunek) [^()]+"
_BRACKETED = r"[(\[](?:\d{1,2}|[a-z]|up|down|arrivals?|departures?|to [^()]+)[)\]]"
_SUFFIX = re.compile(rf"(?:[\s,(\[/–-]+(?:{_PLATFORM}|{_BOUND}|{_TOWARDS})[)\]]?|\s*{_BRACKETED})$", re.IGNORECASE)
_PREFIX = re.compile(rf"^(?:{_BOUND})[\s:–-]+", re.IGNORECASE)
_ONLY_PLATFORM = re.compile(rf"{_PLATFORM}|\d{{1,3}}[a-z]?", re.IGNORECASE)
_LONGEST = 200  # The patterns take quadratic time.


def bare_name(name: str) -> str:
    """`Alpha (EB)`, `Alpha Gleis 2` and `Northbound Alpha` are all `Alpha`."""
    if len(name) > _LONGEST:
        return name
    return _PREFIX.sub("", _SUFFIX.sub("", _SUFFIX.sub("", name))) or name


def name_key(name: str | None) -> str:
    """The same for all platforms of a station; empty without a name."""
    return fold_name(bare_name(name or ""))


def names_a_platform(name: str) -> bool:
    """Whether it is no more than `3` or `Gleis 3`."""
    return bool(_ONLY_PLATFORM.fullmatch(name))
