import pytest

from stridepod._core.method_bytes import method_to_bytes
from stridepod._model.errors import UsageError
from stridepod._model.settings import PRESETS, Method, parse_assignments


def from_words(*words):
    return Method().with_settings(parse_assignments(words))


def test_text_becomes_choices_and_numbers_and_the_last_value_wins():
    method = from_words("drift=mean", " beta = 1e-2", "drift=linear", "templates=a=b.json")
    assert method == Method(drift="linear", beta=0.01, templates="a=b.json")


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("beta", "KEY=VALUE"),
        ("Detecter=are", "did you mean detector"),
        ("zzz=1", "the keys are alignment, "),
        ("detector=best", "one of are, shoe"),
        ("beta=fast", "number, 0 to 1, not 'fast'"),
        ("beta=nan", "0 to 1"),
        ("beta=-0.1", "0 to 1"),
        ("lever_m=6", "0 to 0.2"),
        ("templates=", "path"),
        ("drift=\x1b[2J" + "x" * 999, r"not '\\x1b\[2Jx+\.\.\.$"),
    ],
)
def test_a_wrong_setting_names_its_cause(word, message):
    with pytest.raises(UsageError, match=message):
        from_words(word)


def test_a_method_is_described_by_its_nearest_preset():
    assert [preset.describe() for preset in PRESETS.values()] == list(PRESETS)
    tuned = PRESETS["utzeri-baseline"].with_settings({"are_threshold": 50_000})
    assert tuned.describe() == "utzeri-baseline, are_threshold=50000"


@pytest.mark.parametrize(
    "word", ["events=dtw", "drift=mean", "magnetometer=on", "reliability=fixed"]
)
def test_the_core_names_the_engine_for_a_method_it_lacks(word):
    with pytest.raises(UsageError, match=f"{word}; use --engine reference"):
        method_to_bytes(from_words(word))
