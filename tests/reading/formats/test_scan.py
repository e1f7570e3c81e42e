"""scan.c parses strangers' files. FUZZ_RUNS=20000000 makes a campaign of the fuzzing."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from stridepod._reading.formats.layout import find_layout
from stridepod._reading.formats.table import Scan
from tests.toolchain import ROOT, require

RUNS = int(os.environ.get("FUZZ_RUNS", "100000"))
SEED_LINES = [
    "1.5,-2e-3,+.25,7.\n",
    '"1,5","",  "a""b" ,"-0,1E+22"\n',
    "0.00000000000000000000012345678901234567890123,123456789012345678901234,1e999\n",
    "1,,,\n\n# remark\n,\t, ,\n",
]


def test_no_text_takes_the_scanner_out_of_bounds(tmp_path):
    folder = ROOT / "host/stridepod/_reading/formats"
    sanitizers = "-fsanitize=fuzzer,address,undefined,implicit-conversion"
    flags = ["-std=c99", "-O1", "-g", sanitizers, "-fno-sanitize-recover=all", f"-I{folder}"]
    flags += ["-include", "stddef.h", "-include", "stdint.h"]
    sources = [Path(__file__).with_name("fuzz_scan.c"), folder / "scan.c"]
    target, corpus = tmp_path / "fuzz_scan", tmp_path / "corpus"
    subprocess.run([require("clang"), *flags, *sources, "-o", target], check=True)

    corpus.mkdir()
    for layout in range(10):
        for number, line in enumerate(SEED_LINES):
            text = line.replace(",", ",;\t| "[layout % 5]).encode()
            (corpus / f"{layout}-{number}").write_bytes(bytes([layout, 3, 0b1011, 2]) + text)
    command = [target, "-seed=1", f"-runs={RUNS}", "-max_len=600", "-detect_leaks=0", corpus]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stderr[-3000:]
    assert f"Done {RUNS} runs" in run.stderr


def numbers(digits, count=20_000):
    """Decimal numbers of so many digits, with the point anywhere and at times an exponent."""
    random = np.random.default_rng(digits)
    for row in random.integers(0, 10, (count, digits)):
        text, point = "".join(map(str, row)), random.integers(digits + 1)
        exponent = f"e{random.integers(-25, 26)}" if random.random() < 0.3 else ""
        yield f"{'-+'[row[0] % 2] * int(row[-1] < 7)}{text[:point]}.{text[point:]}{exponent}"


@pytest.mark.parametrize("digits", [1, 7, 15, 17, 19, 20, 30])
def test_numbers_are_pythons_exactly_to_15_digits_and_nearly_beyond(digits):
    cells = list(numbers(digits))
    text = "".join(f"{cell},0\n" for cell in cells).encode()
    values, plain = Scan(text, len(cells), find_layout(["a,b", "1.5,2"]), [0]).result()
    assert plain.mean() > 0.5  # the others are left to Python
    found, expected = values[plain, 0], np.array(list(map(float, cells)))[plain]
    np.testing.assert_array_max_ulp(found, expected, maxulp=0 if digits <= 15 else 2)
    assert (np.signbit(found) == np.signbit(expected)).all()
