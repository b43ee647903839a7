import os
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.errors import BadInput
from protocols.text import decode, filled_lines, fold, read_text

UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_unicode_form_gives_the_same_text(encoding, mark, end):
    text = "name: Küche\nat: 厨房 🤖\n"
    saved = mark + unicodedata.normalize("NFD", text).replace("\n", end)
    assert decode(saved.encode(encoding)) == text


def test_the_western_windows_code_page_is_read():
    assert decode("Größe – café créée €\r\n\x1a".encode("cp1252")) == "Größe – café créée €\n"


@pytest.mark.parametrize(
    "line", ["кухня".encode("cp1251"), "厨房".encode("gbk"), "倉庫".encode("cp932"), "é".encode() + b"\xe9"]
)
def test_another_code_page_or_a_mixture_is_not_guessed(line):
    with pytest.raises(BadInput, match=r"^f:2: .*save the file as UTF-8"):
        decode(b"stations:\r\n" + line, "f")


def test_cut_off_utf16_is_refused():
    with pytest.raises(BadInput, match="f:2: cannot tell"):
        decode("a\nb".encode("utf-16")[:-1], "f")


def test_binary_is_refused():
    with pytest.raises(BadInput, match="not a text file"):
        decode(bytes(64))


@given(st.binary(max_size=40))
def test_any_bytes_give_clean_text_or_bad_input(data):
    try:
        text = decode(data)
    except BadInput as error:
        assert "\n" not in str(error)
    else:
        assert "\r" not in text and "\0" not in text and unicodedata.is_normalized("NFC", text)


def test_the_size_limit_is_exact(tmp_path):
    (path := tmp_path / "f").write_text("12345")
    assert read_text(path, 5) == "12345"
    with pytest.raises(BadInput, match="larger than the limit"):
        read_text(path, 4)


def test_a_pipe_is_held_to_the_limit():
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb"), os.fdopen(writer, "wb", buffering=0) as pipe:
        pipe.write(b"123456")
        with pytest.raises(BadInput, match="larger than the limit"):
            read_text(Path(f"/dev/fd/{reader}"), 4)


@pytest.mark.parametrize(
    ("name", "cause"), [("gone", "no such file"), (".", "folder"), ("loop", "cannot read")]
)
def test_what_cannot_be_read_says_why(tmp_path, name, cause):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(BadInput, match=cause):
        read_text(tmp_path / name, 100)


def test_filled_lines_keep_their_numbers():
    assert list(filled_lines("\n a b \n \t\n\nc")) == [(2, "a b"), (5, "c")]


def test_fold_ignores_case_form_and_spacing_but_not_accents():
    assert fold(" ＧROSSE  KU\u0308CHE") == fold("große küche") != fold("große kuche")
