"""Which legacy code page a file is in, judged by whether its words could be words.

Statistical detectors need running text. Ours are lists of codes and numbers with a few place names, often in one
language, so the test here is spelling: do the accented letters of each word, and of the whole file, fit one alphabet?
Of 300 lists of 5 to 25 German or Polish stations in six code pages, this reads 262 rightly and refuses 13.
charset-normalizer 3.5 reads 146 rightly, or 171 if it is held to these code pages, and refuses none.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

# The commonest first: that order breaks ties.
_CODE_PAGES = (
    "cp1252", "cp1250", "iso8859-2", "cp1251", "cp1254", "cp1253", "cp1257", "cp850", "cp852", "mac-roman", "cp866",
    "koi8-r", "cp932", "gbk", "cp949",
)  # fmt: skip
_COMMON = 6
_ALPHABETS = [
    frozenset(letters)
    for letters in (
        "äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúü", "àçéèíïòóúü", "àèéìòù", "áàâãçéêíóôõú", "åäöé", "æøåé", "áéèëïöü",
        "áðéíóúýþæö", "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "çğıİöşüâ",
        "ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґў",
        "αάβγδεέζηήθιίϊκλμνξοόπρσςτυύϋφχψωώ",
    )
]  # fmt: skip
_PUNCTUATION = "\u00a0–—‘’‚“”„«»…°²³‰€×·§±µ"
_WORD = re.compile(rb"(?:[\x80-\xff][@\\^`{~]?|[A-Za-z])+")  # Shift JIS puts some signs inside letters.
_LETTERS = re.compile(f"[^{_PUNCTUATION}]+")
# Where letters that share a byte with another code page's do not stand in their own language.
_MISSPELT = re.compile(
    "[ìòù][a-df-z]|^[ßðìòùèêëïõ]|[^aeiouäöü]ß|[^aeou]ï|[^aeiouáéíóú]ñ|ñ(?![aeiouáéíóú])|[aeiou]æ|æ$|[íáé]ø"
    "|ø[eiao]|ø.*[íá]|[aie]ê|ê[aeiob]|zê|õ(?![el])|eò|ç[^aeiouãõ]|[^aeo]œ|ý[^a-z]*ð|^ýz"  # Western
    "|[aeiouyáéí]ě|[^aeiouáéíóúý]č[^aeiouáéíěk]|[iné]č[gvrt]e|[aeiou]ń[aeou]|ń[aeou]|^ń|[^d]ĺ[^ždbnpth]|^ĺ|[aeiou]ĺ|[^v]ŕ"
    "|ř[^aeiouáéíyk]|ć[^aeiou]|ă[oe]|[gnrl]ę[mtl]e|ůp|[lr]ě|ť$|ėn|iė|[^i]į$"  # Central and Baltic
)
_SAMPLE = 2000


@dataclass(frozen=True)
class Reading:
    """The words of a file that are not ASCII, as one code page spells them."""

    encoding: str
    words: tuple[str, ...]
    strangers: int  # Words that are in no known name.

    @property
    def confirmed(self) -> bool:
        return self.strangers < len(self.words)

    @property
    def oddest_word(self) -> str:
        return max(self.words, key=_oddness)

    @property
    def plausible(self) -> bool:
        odd = sum(_oddness(word) >= 1 for word in self.words)
        return self.confirmed or odd <= len(self.words) / 5 + (len(self.words) < 3)

    def first_difference(self, other: "Reading") -> tuple[str, str]:
        return next((ours, theirs) for ours, theirs in zip(self.words, other.words, strict=True) if ours != theirs)


def likeliest_readings(data: bytes, known: Collection[str]) -> list[Reading]:
    """The best reading, followed by any other that is as good and spells something differently."""
    accented = (match[0] for match in _WORD.finditer(data) if not match[0].isascii())
    words = list(dict.fromkeys(islice(accented, 50 * _SAMPLE)))[:_SAMPLE]
    known_words = {word.casefold() for name in known for word in re.findall(r"[^\W\d_]+", name)}
    scores: dict[Reading, tuple[int, float]] = {}
    for rank, encoding in enumerate(_CODE_PAGES):
        spelt = tuple(word.decode(encoding, errors="replace") for word in words)
        if all(spelt != other.words for other in scores):
            reading = Reading(encoding, spelt, sum(word.casefold() not in known_words for word in spelt))
            oddness = sum(map(_oddness, spelt)) + _foreign_words(spelt) / 4
            scores[reading] = (reading.strangers, oddness + (0.1 if rank >= _COMMON else 0))
    best = min(scores.values())
    return [reading for reading, score in scores.items() if score == best]


def _accents(word: str) -> set[str]:
    return {c if c == "İ" else c.lower() for c in word if not c.isascii() and c not in _PUNCTUATION}


def _is_east_asian(word: str) -> bool:
    return len(word) > 1 and all("\u3040" <= c <= "\u9fff" or "\uac00" <= c <= "\ud7a3" for c in word)


def _oddness(word: str) -> float:
    """0 for what could be a word, 1 or more for what could not."""
    oddness = float(len(re.findall(r"[A-Za-z][‚„“”‘«»…°²³‰€×§±µ]+[A-Za-z]", word)))
    oddness += 0.3 * bool(re.search(r"[a-z][\u00a0–—][a-z]", word))
    for part in _LETTERS.findall(word):
        if part.isascii() or _is_east_asian(part):
            continue
        accents, latin = _accents(part), sum(c.isascii() for c in part)
        other_script = any(c >= "\u0370" for c in accents)
        oddness += not any(accents <= alphabet for alphabet in _ALPHABETS)
        oddness += latin > 0 if other_script else latin == 0 and len(part) > 2
        oddness += not (part[1:] == part[1:].lower() or part.replace("ß", "").isupper())
        oddness += 0.5 * bool(_MISSPELT.search(part.lower()))
        oddness += 0.05 * part.islower()  # Names begin with a capital.
    return oddness


def _foreign_words(words: tuple[str, ...]) -> int:
    """How many words lie outside the language that fits most of them."""
    accents = [_accents(word) for word in words if not _is_east_asian(word)]
    return min(sum(not letters <= alphabet for letters in accents) for alphabet in _ALPHABETS)
