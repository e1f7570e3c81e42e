import pytest

from stridepod._model.text import aligned, file_safe, printable


def test_columns_line_up_whatever_the_script():
    rows = [["山田", "left", "5.0"], ["Zoe\u0308", "right", "12.5"]]
    assert aligned(["Name", "Foot", "km"], rows, left=2) == [
        "Name  Foot     km",
        "山田  left    5.0",
        "Zoe\u0308   right  12.5",
    ]


@pytest.mark.parametrize("name", ["山田\u3000太郎", "Jean\u00a0Luc", "علی\u200cمحمد"])
def test_the_spaces_and_joiners_of_a_name_are_kept(name):
    assert printable(name) == name


def test_what_a_terminal_would_obey_is_not():
    assert printable("a\x1b[2J\n\u202e\u2028\udcff") == "a?[2J????"


@pytest.mark.parametrize(
    ("name", "safe"),
    [("अनिता", "अनिता"), ("น้ำ", "น้ำ"), ("Zoe\u0308", "Zoë"), ('../a_"b"/<c>:', "a-b-c")],
)
def test_a_file_name_keeps_whole_words_of_any_script(name, safe):
    assert file_safe(name) == safe
