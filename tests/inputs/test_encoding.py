import unicodedata

import pytest

from podsim.errors import InputError
from podsim.inputs.encoding import decode, read_bytes

GERMAN, POLISH = "Köln,München,Gießen\n", "Łódź,Kraków,Śródmieście,Elbląg\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((POLISH, name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *((POLISH, name) for name in ("cp1250", "iso8859-2", "cp852")),
        *((GERMAN, name) for name in ("cp1252", "cp850", "mac-roman")),
        ("Liège,Genève,Nîmes", "cp1252"),
        ("København,Århus", "cp1252"),
        ("Plzeň,Břeclav,Děčín", "cp1250"),
        ("Москва,Тверь,Казань", "cp1251"),
    ],
)
def test_text_survives_its_encoding(text, encoding):
    assert decode(text.encode(encoding), "f") == text


def test_an_ambiguous_code_page_is_refused_until_something_settles_it():
    data = "Leśna".encode("cp1250")
    with pytest.raises(InputError, match=r"f: .*ambiguous.*Leśna.*cp1250"):
        decode(data, "f")
    assert decode(data, "f", known=["Podkowa Leśna"]) == "Leśna"
    assert decode(data, "f", encoding="cp1250") == "Leśna"


def test_a_guessed_code_page_is_reported(caplog):
    decode(GERMAN.encode("cp1252"), "f")
    assert "cp1252" in caplog.text


def test_a_comment_cannot_make_a_file_ambiguous():
    assert decode("a: 1 # Leśna".encode("cp1250"), "f").startswith("a: 1 #")


def test_typing_and_pasting_leave_no_trace():
    pasted = unicodedata.normalize("NFD", "```csv\r\nKöln\u00a0Süd\r```\r\n")
    assert decode(pasted.encode(), "f") == "\nKöln Süd\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [("Köln\nSüd\n".encode() + b"D\xfcren", "line 3.*another encoding"), (b"\x89PNG\x00\x01\x02", "not a text file")],
)
def test_damage_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        decode(data, "f")


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * 11)
    for name, cause in (("big", "larger than the limit"), ("absent", "no such file"), (".", "is a folder")):
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path / name, 10)
