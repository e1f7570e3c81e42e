import pytest

from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.settings import PRESETS, Method, choose_method, write_settings

TEXT = 'format = 1\n[method]\ndrift = "linear"\nbeta = 0.5\n'


@pytest.mark.parametrize("name", PRESETS)
def test_a_written_file_gives_its_method_over_any_preset(tmp_path, name):
    write_settings(tmp_path / "s.toml", PRESETS[name])
    assert choose_method("utzeri-baseline", tmp_path / "s.toml") == PRESETS[name]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_set_overrides_the_file_which_overrides_the_preset(tmp_path, encoding):
    (tmp_path / "s.toml").write_text(TEXT, encoding=encoding, newline="\r\n")
    method = choose_method("utzeri-baseline", tmp_path / "s.toml", {"beta": "0.25"})
    assert (method.detector, method.drift, method.beta) == ("are", "linear", 0.25)


def test_a_template_library_is_found_beside_the_file_that_names_it(tmp_path):
    (tmp_path / "s.toml").write_text(TEXT + 'templates = "lab.json"')
    assert choose_method(settings_file=tmp_path / "s.toml").templates == str(tmp_path / "lab.json")


def test_an_awkward_path_survives_writing(tmp_path):
    method = Method(templates=str(tmp_path.resolve() / 'ü "x" \\ 🏃.json'))
    write_settings(tmp_path / "s.toml", method)
    assert choose_method(settings_file=tmp_path / "s.toml") == method


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "format = 1"),
        ("format = 2\n[anything]", "newer"),
        ("format = 1\nbeta = 0.5\n[method]", r"under \[method\]"),
        (TEXT + "lever_m = true", "lever_m must be a number"),
        (TEXT + "events = [1]", "events must be one of"),
        ("time_s,acc_x", "not a TOML"),
        ("a = " + "[" * 5000, "not a TOML"),
        ("#" * 70_000, "at most"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(UsageError, match=f"s.toml: .*{message}"):
        choose_method(settings_file=tmp_path / "s.toml")


def test_a_missing_file_or_preset_is_named(tmp_path):
    with pytest.raises(StridepodError, match="cannot read"):
        choose_method(settings_file=tmp_path / "none.toml")
    with pytest.raises(UsageError, match="one of default"):
        choose_method("best")
