"""`read_table` gives the numbers of a clean file, or an error that says what to do."""

import os
import pickle
import random
import re
import time
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import FUZZ_ROUNDS

import serre

CLEAN = "x,z\n0.0,-0.8\n11.01,-0.25\n1023.5,0.001\n"
VALUES = [[0.0, -0.8], [11.01, -0.25], [1023.5, 0.001]]
ROWS = CLEAN.removeprefix("x,z\n")
NAN = float("nan")


@pytest.fixture
def read(tmp_path):
    def read(data, *args, **options):
        path = tmp_path / "table.txt"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return serre.read_table(path, *args, **options)

    return read


def decimal_commas(delimiter):
    return CLEAN.replace(",", delimiter).replace(".", ",")


FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "double tabs": CLEAN.replace(",", "\t\t"),
    "tabs and spaces": "x z\n0.0\t-0.8\n  11.01  -0.25\n1023.5\t\t0.001\n",
    "comma and space": CLEAN.replace(",", ", "),
    "no-break spaces": CLEAN.replace(",", "\u00a0"),
    "decimal commas, semicolons": decimal_commas(";"),
    "decimal commas, tabs": decimal_commas("\t"),
    "decimal commas, spaces": decimal_commas(" "),
    "decimal commas, quoted": 'x,z\n"0,0","-0,8"\n"11,01","-0,25"\n"1023,5","0,001"\n',
    "thousands with commas": CLEAN.replace("1023.5", '"1,023.5"'),
    "thousands with points": decimal_commas(";").replace("1023", "1.023"),
    "thousands with spaces": decimal_commas(" ").replace("1023", "1\u202f023"),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "fortran": "x z\n0.0D0 -8.0D-1\n1.101d+01 -.25\n+1.0235E3 1.0D-3\n",
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "titles": "Flume A, run 3\n30 sec of data\n2024-03-01\nRate,100\n\n" + CLEAN,
    "padded title": "Survey,\n,\n" + CLEAN + ",\n",
    "units": "x,z\nm,m\n" + ROWS,
    "bracketed units": "x z\n[m] [m]\n--- ---\n" + ROWS.replace(",", " "),
    "commented header": "Bed profile\n# x z\n" + ROWS.replace(",", " "),
    "comments": "% a\nx,z\n# b, c\n0.0,-0.8 # toe, 1\n! 2,3\n11.01,-0.25\n\n1023.5,0.001\n// d",
    "margins": "".join(f",{line},\n" for line in CLEAN.split()),
    "one trailing delimiter": CLEAN.replace("-0.25", "-0.25,"),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "no final line break": CLEAN.rstrip(),
    **{
        name: ("Höhe\n" + CLEAN).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("chunk", [2, 1000])
def test_each_form_reads_like_the_clean_file(read, monkeypatch, form, chunk):
    monkeypatch.setattr("serre._inputs._tables.body.CHUNK_CELLS", chunk)
    table = read(FORMS[form])
    assert np.asarray(table).tolist() == VALUES
    assert table.names == ("x", "z")


@pytest.mark.parametrize(
    ("header", "delimiter", "names"),
    [
        ("", ",", ("column 0", "column 1")),
        ("Source:,survey\n", ",", ("column 0", "column 1")),
        ("# Source: survey\n", ",", ("column 0", "column 1")),
        ("A survey of the flume\n", " ", ("column 0", "column 1")),
        ("x (m) z [m]\n", " ", ("x (m)", "z [m]")),
        ("Gauge A   Gauge B\n", " ", ("Gauge A", "Gauge B")),
        ('"x\n(m)","z, bed"\n', ",", ("x (m)", "z, bed")),
        ("time,3.04\n", ",", ("time", "3.04")),
    ],
)
def test_names(read, header, delimiter, names):
    table = read(header + ROWS.replace(",", delimiter))
    assert table.names == names
    assert np.asarray(table).tolist() == VALUES


@pytest.mark.parametrize("delimiter", ",;\t")
def test_missing_values_are_nan_and_keep_their_line(read, delimiter):
    table = read("a,b,c\n#N/A,1.5,\n\n2.5,,NaN\n,3.5,-9999\n".replace(",", delimiter))
    assert_array_equal(table, [[NAN, 1.5, NAN], [2.5, NAN, NAN], [NAN, 3.5, -9999]])
    assert table.lines.tolist() == [2, 4, 5]


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("1,5\n2,25\n", {"decimal": ","}, [[1.5], [2.25]]),
        ("1,5\n2,25\n", {"delimiter": ","}, [[1, 5], [2, 25]]),
        ("depth, m\n1,5\n2,25\n", {"decimal": ","}, [[1.5], [2.25]]),
        ("1,250\t3\n2,500\t4\n", {"decimal": ","}, [[1.25, 3], [2.5, 4]]),
        ("1,250\t3\n2,500\t4\n", {"decimal": "."}, [[1250, 3], [2500, 4]]),
        ("1.250;3\n2.500;4\n", {"decimal": ","}, [[1250, 3], [2500, 4]]),
        ("1.250;0,5\n2.500;0,25\n", {"decimal": ","}, [[1250, 0.5], [2500, 0.25]]),
        ("2\n0 1\n2 3\n", {"skip": 1}, [[0, 1], [2, 3]]),
        ("1 000 -5\n2 000 -6\n", {"delimiter": " "}, [[1, 0, -5], [2, 0, -6]]),
        ("0:1\n2:3\n", {"delimiter": ":"}, [[0, 1], [2, 3]]),
        ("x,z,note\n0,1,ok\n2,3,\n", {"columns": ["z", 0]}, [[1, 0], [3, 2]]),
        ("when,eta\n12:00,0.5\n12:01,0.25\n", {"columns": "eta"}, [[0.5], [0.25]]),
    ],
)
def test_the_error_names_the_option_that_settles_it(read, text, options, values):
    with pytest.raises(ValueError, match=rf"line \d.*{next(iter(options))}="):
        read(text)
    assert np.asarray(read(text, **options)).tolist() == values


def test_a_header_settles_two_columns_of_integers(read):
    assert np.asarray(read("x,z\n1,5\n2,25\n")).tolist() == [[1, 5], [2, 25]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("0.0,", "O.0,"), "line 2: 'O.0' in 'x' is not a number"),
        (ROWS.replace("-0.8", "-0.8m"), "line 1: '-0.8m'"),
        (CLEAN.replace("0.0,-0.8", "0.0"), "line 2: '0.0' has 1 cell"),
        (CLEAN.replace("0.0,-0.8", "0.0-0.8"), "line 2: .* has 1 cell"),
        (CLEAN.replace("11.01", "#DIV/0!"), "line 3: '#DIV/0!'"),
        (CLEAN.replace("11.01", "1_1"), "line 3: '1_1'"),
        (CLEAN.replace("11.01", "1e999"), "line 3: '1e999'"),
        (CLEAN.replace("11.01", "11,01"), "line 3: .* has 3 cells"),
        ("Title\n19.53.51\n0.72;-17.25\n7.35;-19.49\n", "line 2: .* has 1 cell"),
        ("A;-;.22;-1.10\nB;0.41;12.20\nC;-7.27;-13.41\n", "line 1: .* has 4 cells"),
        (CLEAN + CLEAN, "line 5: 'x' in 'x'"),
        ("x,z\n0,5,1,25\n1,5,2,25\n", "line 1: .*2 columns but the rows have 4.*decimal commas"),
        ("0,5, 1,25\n1,5, 2,25\n", "line 1: .*commas both"),
        ("x,z\n1m,0.5\n2m,0.5\n", "line 2: the first column"),
        ("", "the file is empty"),
        ("\ufeff \r\n", "the file is empty"),
        ("# nothing\n", "no data"),
        ("x,z\n", "no row of numbers"),
        (CLEAN + "1030", "line 5: the file is cut off"),
        (CLEAN + "1030,", "line 5: the file seems cut off"),
        (CLEAN + "1030,-", "line 5: the file seems cut off"),
        (CLEAN + "1030,1.5e-", "line 5: the file seems cut off"),
        ("0 0.125\n1 0.250\n2 0.3", "line 3: the file seems cut off"),
        ("0 1.0e-03\n1 2.0e-03\n2 3.0e-0", "line 3: the file seems cut off"),
        (CLEAN.encode("utf-16")[:-1], "cut off in the middle of a character"),
        (CLEAN + "\0\0\0", "line 5: the file is binary or damaged"),
        (b"PK\x03\x04\x14\x00", "xlsx"),
        (b"CDF\x01\x00\x00", "NetCDF"),
        (b"\x89HDF\r\n\x1a\n", "NetCDF"),
        pytest.param("1 " * 600_000, "line 1: the line is longer", id="long line"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(ValueError, match=message) as caught:
        read(text)
    assert "table.txt" in str(caught.value)


@pytest.mark.parametrize(
    "options",
    [{"decimal": ";"}, {"delimiter": ",,"}, {"encoding": "hex"}, {"skip": -1}, {"columns": []}],
)
def test_bad_options(read, options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        read(CLEAN, **options)


def test_a_guessed_code_page_warns_when_it_shows_in_a_name(read):
    data = ("x,глубина\n" + ROWS).encode("cp1251")
    with pytest.warns(UserWarning, match="encoding="):
        assert np.asarray(read(data)).tolist() == VALUES
    assert read(data, encoding="cp1251").names == ("x", "глубина")
    with pytest.raises(ValueError, match="line 1: the text is not valid utf-8"):
        read(data, encoding="utf-8")


def test_missing_file_and_directory(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        serre.read_table(tmp_path / "absent")
    with pytest.raises(IsADirectoryError, match="name a file"):
        serre.read_table(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="pipe or a device"):
        serre.read_table(tmp_path / "pipe")


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files")
def test_a_huge_file_is_refused_with_the_estimate(tmp_path):
    path = tmp_path / "huge.csv"
    path.write_text(CLEAN)
    os.truncate(path, 10**10)
    try:
        with pytest.raises(ValueError, match=r"its 10 GB needs an estimated [\d.]+ GB.*the limit"):
            serre.read_table(path)
    finally:
        path.unlink()


def test_a_million_rows(read):
    start = time.process_time()
    table = read("t;eta\n" + "0,05;-0,000305\n" * 999_999 + "7;1,0D-3\n")
    assert time.process_time() - start < 20
    assert np.asarray(table)[[0, -1]].tolist() == [[0.05, -0.000305], [7, 0.001]]
    assert table.lines[-1] == 1_000_001


def test_labels_are_kept_and_not_numbered(read):
    text = "case,H,R\nA,0.05,2.74\nB 2,0.3,45.72\n"
    table = read(text, [1])
    assert (table.names, table.labels) == (("R",), ("A", "B 2"))
    assert table[0].tolist() == read(text)[1].tolist() == [2.74, 45.72]
    with pytest.raises(ValueError, match="'case' holds the labels"):
        read(text, "case")


def test_table(read, tmp_path):
    table = pickle.loads(pickle.dumps(read("x (m),z\n" + ROWS)))
    assert (len(table), table.labels, table.source) == (3, None, str(tmp_path / "table.txt"))
    assert np.asarray(table).dtype == np.float64
    assert not np.shares_memory(np.array(table), np.asarray(table))
    assert "x" in table
    assert table["x"].tolist() == table[0].tolist() == [0.0, 11.01, 1023.5]
    swapped = table[-1, "x"]
    assert swapped.names == ("z", "x (m)")
    assert swapped.lines.tolist() == [2, 3, 4]
    assert_array_equal(swapped, np.fliplr(VALUES))
    assert re.search(r"(?s)\(3, 2\).*table\.txt.*x \(m\).*1023\.5", repr(table))


@pytest.mark.parametrize(
    ("key", "error", "message"),
    [
        ("y", KeyError, "the columns are 'x', 'x'"),
        ("x", KeyError, "pick one by its number"),
        (2, IndexError, "numbered from 0"),
        ((slice(None), 0), TypeError, "np.asarray"),
    ],
)
def test_bad_keys(read, key, error, message):
    with pytest.raises(error, match=message):
        read("x,x\n" + ROWS)[key]


def test_every_laboratory_file_reads_whole(lab_data):
    paths = [p for p in lab_data.rglob("*") if p.is_file() and not p.name.startswith("README")]
    assert paths
    for path in paths:
        expected = {}
        for line, text in enumerate(path.read_text().splitlines(), 1):
            if match := re.fullmatch(r"(?:[ABC] )?((?:[-\d.,\s]|[eE][-+]\d)*[\d.]\s*)", text):
                expected[line] = [float(cell) for cell in match[1].replace(",", " ").split()]
        table = serre.read_table(path)
        assert table.lines.tolist() == list(expected), path
        assert np.asarray(table).tolist() == list(expected.values()), path


def test_laboratory_names(lab_data):
    runup = serre.read_table(lab_data / "composite_beach/run3abc.txt")
    assert runup.labels == ("A", "B", "C")
    assert runup.names == ("Target H/d", "Actual H/d", "Runup R, cm", "R/d")
    assert serre.read_table(lab_data / "synolakis/Lab_runup.txt").names == ("H/d", "R/d", "d (cm)")
    assert serre.read_table(lab_data / "composite_beach/ts3a.txt").names[:2] == ("Time", "G4_M")


PIECES = [*",;|\t \n\r\"'#%!.-+eD019x()\0\u00a0\u2212\u2003\x85", "NaN", "inf", "\n\n", '""']


def read_or_refuse(path, data, **options):
    """Return the table, or None after checking that the refusal is a proper one."""
    path.write_bytes(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            table = serre.read_table(path, **options)
    except ValueError as error:
        assert type(error) is ValueError, data
        assert str(error).startswith(str(path)), data
        assert ";" in str(error), data
        return None
    assert np.asarray(table).shape == (len(table.lines), len(table.names)), data
    assert np.asarray(table).size, data
    return table


def fuzz_bytes(path, rng):
    data = rng.choice(list(FORMS.values()))
    data = bytearray(data.encode() if isinstance(data, str) else data)
    if rng.random() < 0.3:
        data = bytearray(rng.randbytes(rng.randrange(40)) if rng.random() < 0.3 else b"")
    for _ in range(rng.randrange(1, 12)):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice(PIECES).encode() if rng.random() < 0.9 else rng.randbytes(1)
        data[at : at + rng.choice([0, 0, 1, 5])] = piece
    options = {"delimiter": rng.choice(",;\t ]"), "decimal": rng.choice(".,"), "skip": 1}
    options |= {"encoding": rng.choice(["utf-16", "cp932"]), "columns": rng.choice([1, "x"])}
    chosen = {name: value for name, value in options.items() if rng.random() < 0.1}
    return read_or_refuse(path, bytes(data), **chosen)


def fuzz_one_row(path, rng):
    """Damage one row: it must not vanish, and no other row may change."""
    delimiter, mark = rng.choice([",.", ";.", ";,", "\t.", "\t,", " .", " ,"])
    width = rng.randint(2, 4)
    values = [[round(rng.uniform(-20, 20), 2) for _ in range(width)] for _ in range(5)]
    rows = [delimiter.join(f"{v:.2f}".replace(".", mark) for v in row) for row in values]
    if rng.random() < 0.3:
        rows = [label + delimiter + row for label, row in zip("ABCEF", rows, strict=True)]
    top = rng.choice([[], ["A title"], [delimiter.join("abcde"[: len(rows[0].split(delimiter))])]])
    assert read_or_refuse(path, "\n".join([*top, *rows, ""]).encode()) is not None, rows
    hit = rng.choice([0, 0, 2, 4])
    at = rng.randrange(len(rows[hit]))
    piece = rng.choice([*",;\t \"'.-+eO19x(", ""])
    rows[hit] = rows[hit][:at] + piece + rows[hit][at + rng.randint(0, 2) :]
    table = read_or_refuse(path, "\n".join([*top, *rows, ""]).encode())
    if table is not None:
        assert len(table) == len(rows), top + rows
        others = np.delete(np.asarray(table), hit, axis=0)
        assert others.tolist() == values[:hit] + values[hit + 1 :], top + rows
    return table


@pytest.mark.parametrize("fuzz", [fuzz_bytes, fuzz_one_row])
def test_fuzz(tmp_path, monkeypatch, fuzz):
    # Small chunks send the later rows of small files down the path that long files take.
    monkeypatch.setattr("serre._inputs._tables.body.CHUNK_CELLS", 4)
    rng = random.Random(0)
    refused = {fuzz(tmp_path / "fuzz.txt", rng) is None for _ in range(FUZZ_ROUNDS)}
    assert refused == {True, False}
