import datetime
import gzip
import math
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stridepod._model.errors import StridepodError
from stridepod._reading.formats import text, workbook
from stridepod._reading.formats.table import Scan, open_table

VALUES = [[0.0, 1.5, -2.25], [0.01, 12.0, 0.003], [0.02, -0.5, 1234.5]]
PLAIN = "t,a (°/s),b\n0.0,1.5,-2.25\n0.01,12,3e-3\n0.02,-.5,+1234.5\n"
QUOTED = "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.splitlines())
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def table_of(tmp_path):
    def table_of(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return open_table(path)

    return table_of


FORMS = {
    "plain": PLAIN,
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "no last line end": PLAIN.strip(),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "padded": PLAIN.replace(",", " , "),
    "decimal commas": SEMICOLONS,
    "quoted": QUOTED,
    "quoted decimal commas": QUOTED.replace(".", ","),
    "typographic minus": PLAIN.replace(",-", ",\N{MINUS SIGN}"),
    "preamble": "sep=;\nDevice:;X;\nOffsets;1;2\nRate;100;\n\n" + SEMICOLONS,
    "title": "My run\n" + PLAIN,
    "comments": "# made today\n# " + PLAIN.replace("\n0.02", "\n# lap 2\n0.02"),
    "blank rows": PLAIN.replace("\n0.01", "\n\n  \n,,\n0.01") + ",,\n\n",
    "cut off": PLAIN + "0.03,1",
    "cut off in a number": PLAIN + "0.03,1,-2e",
    "zero padding": PLAIN + "\0" * 5000,
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_of_a_table_reads_the_same(table_of, content):
    table = table_of(content)
    assert table.names == ("t", "a (°/s)", "b")
    assert table.numbers([0, 1, 2]).tolist() == VALUES
    assert len(table.texts(1)) == 3


def test_columns_may_be_aligned_with_spaces(table_of):
    table = table_of("  " + PLAIN.replace(",", "   ").replace("\n", " \n  "))
    assert table.names == ("t", "a(°/s)", "b")
    assert table.numbers([2, 0, 2])[0].tolist() == [-2.25, 0, -2.25]


def test_header_rows_are_joined_and_a_merged_cell_names_its_group(table_of):
    table = table_of(
        "Trajectories\n100\n,Heel,,Toe,\nFrame,X,Y,X,Y\n,mm,mm,mm,mm\n1,2,3,,\n2,2,3,4,5\n"
    )
    assert table.preamble == ("Trajectories", "100")
    assert table.names == ("Frame", "Heel X mm", "Heel Y mm", "Toe X mm", "Toe Y mm")
    assert np.isnan(table.numbers([3])).ravel().tolist() == [True, False]


def test_lines_are_numbered_across_blocks_and_a_line_end_may_straddle_two(table_of, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 7)
    monkeypatch.setattr(text, "_USUAL_LINE_BYTES", 2)
    table = table_of("a,b\r\n" + "1.5,22\r\n" * 50 + "3,#REF!\r\n")
    with pytest.raises(StridepodError, match="line 52, column 'b': '#REF!' is not a plain number"):
        table.numbers([0, 1])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (bytes(range(256)) * 8, "not a text table"),
        (gzip.compress(PLAIN.encode(), mtime=0), "gzip"),
        (b"PK\x03\x04 and then nothing", "not a readable xlsx"),
        ("1" * (3 << 20), "line is over the limit"),
        ("a,b\n" + "1," * 5000 + "\n", "4096 columns"),
        ("a,b,c\n0,5,1,5,2,5\n", "6 cells under 3 column names"),
        ("a;b\n2.055;746\n999;3.224\n", "thousands separator"),
        ("some words\n" * 2000, "no table of numbers"),
        (PLAIN + "1,2\n" + "1,2,3\n" * 9, "line 5 has 2 cells"),
        (PLAIN + "1,2,31,2,3\n", "line 5 has 5 cells"),
        (PLAIN + "1,inf,3\n", "'inf' is not"),
        (SEMICOLONS + "1;1.234,5;3\n", "'1.234,5' is not"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_what_cannot_be_read_safely_is_refused_with_its_cause(table_of, content, cause):
    with pytest.raises(StridepodError, match=cause):
        table_of(content).numbers([0, 1])


def test_a_file_over_the_limit_is_refused_unread(table_of, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 10)
    with pytest.raises(StridepodError, match="over the limit"):
        table_of(PLAIN)


@pytest.mark.parametrize(
    ("first", "second", "unix_s"),
    [
        ("2024-02-29T23:59:59.750Z", "2024-03-01T00:00:00.250Z", 1709251199.75),
        ("2024-10-27 02:59:59.75+02:00", "2024-10-27 02:00:00.25+01:00", 1729990799.75),
        ("01/02/2024 23:59:59,75", "02/02/2024 00:00:00,25", None),
        ("01/02/2024 11:59:59.75 PM", "01/03/2024 12:00:00.25 AM", None),
        ("31-Dec-23 23:59:59.75", "01-Jan-24 00:00:00.25", None),
        ("10:21:14:750", "10:21:15:250", None),
        ("21:59.75", "22:00.25", None),
    ],
)
def test_dates_are_read_as_seconds(table_of, first, second, unix_s):
    table = table_of(f"when;a;b\n{first};1;2\n{second};3;4\n")
    seconds = table.numbers([1, 0])[:, 1]
    assert seconds[1] - seconds[0] == 0.5
    zero = table.stamps[0].zero_unix_s
    assert (zero and zero + seconds[0]) == unix_s


CELLS = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
    st.decimals(-1e6, 1e6, places=4).map(str),
    st.from_regex(r"-?[0-9]{0,25}\.?[0-9]{0,25}", fullmatch=True),
    st.text('0123456789.,;-+eE" \tn', max_size=6),
)


@pytest.mark.parametrize(
    "top", [PLAIN, SEMICOLONS, QUOTED.replace(".", ","), PLAIN.replace(",", " ")]
)
def test_the_scanner_in_c_agrees_with_the_definition_in_python(table_of, top):
    table = table_of(top)

    @given(st.lists(st.lists(CELLS, min_size=2, max_size=4), min_size=10, max_size=10))
    def agrees(rows):
        lines = [table._layout.delimiter.join(row).encode() for row in rows]
        values, plain = Scan(b"\n".join(lines) + b"\n", 10, table._layout, [2, 0]).result()
        for row in np.flatnonzero(plain):
            expected = np.empty(2)
            assert table._read_line(table._cells(lines[row]), [2, 0], expected) == ""
            np.testing.assert_allclose(values[row], expected, rtol=1e-15)

    agrees()


def save(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_is_read_from_its_one_sheet_with_a_table(tmp_path):
    start = datetime.datetime(2024, 5, 1, 9)
    rows = [[start + datetime.timedelta(milliseconds=5 * i), i / 3, "2.5", None] for i in range(30)]
    path = save(tmp_path / "a.xlsx", Cover=[["Mass", 70, 71]], Run=[["t", "a", "b", "c"], *rows])
    values = open_table(path).numbers([0, 1, 2, 3])
    assert values[-1] == pytest.approx([32400.145, 29 / 3, 2.5, math.nan], nan_ok=True, abs=1e-6)


def test_a_workbook_with_two_tables_needs_a_choice(tmp_path):
    path = save(tmp_path / "a.xlsx", One=[["a", "b"], [1, 2]], Two=[["a", "b"], [3, 4]])
    with pytest.raises(StridepodError, match="'One', 'Two' with --sheet"):
        open_table(path)
    assert open_table(path, "two").numbers([0, 1]).tolist() == [[3, 4]]


def test_a_workbook_that_unpacks_too_far_is_refused_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2000)
    with pytest.raises(StridepodError, match="unpacks to over the limit"):
        open_table(tmp_path / "a.xlsx")
