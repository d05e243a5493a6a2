"""Buoy files, tide tables and profiles reach a model with the meaning that they have."""

import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import serre
from serre.waves import Record

MESH = serre.Mesh.uniform(0, 30, 3, 2)


@pytest.fixture
def read(tmp_path):
    def read(text, *args, **options):
        (tmp_path / "table.txt").write_text(text, "utf-8")
        return serre.read_table(tmp_path / "table.txt", *args, **options)

    return read


def bed_of(bed):
    return serre.Serre(MESH, bed=bed, boundary="periodic").bed


@pytest.mark.parametrize(
    ("names", "units"),
    [
        ("#YY MM DD hh mm WDIR WVHT DPD ATMP VIS", "#yr mo dy hr mn degT m sec degC nmi"),
        ("#YY MM DD hh mm ss T HEIGHT", "#yr mo dy hr mn s - m"),
        ("#YY MM DD hh mm WVHT", "#yr mo dy hr mn m"),
        ("# time height turbidity salinity", "# s m NTU psu"),
        ("time height level", "S M MM"),
    ],
)
@pytest.mark.parametrize("delimiter", " ,")
def test_names_stand_above_units(read, names, units, delimiter):
    expected = tuple(names.lstrip("# ").split())
    row = " ".join(["1.5"] * (len(expected) - 1))
    text = f"{names}\n{units}\n{row} MM\n{row} 2.5\n".replace("# ", "#").replace(" ", delimiter)
    table = read(text)
    assert table.names == expected
    assert_array_equal(table[-1], [np.nan, 2.5])


@pytest.mark.parametrize("marker", ["MM", "M", "-", "--", "***", "?", "missing", "n.a.", "NoData"])
@pytest.mark.parametrize("delimiter", " ,;\t")
def test_markers_are_nan(read, marker, delimiter):
    table = read(f"t,eta\n0.5,{marker}\n1.5,-0.5\n{marker},2.5\n".replace(",", delimiter))
    assert_array_equal(table, [[0.5, np.nan], [1.5, -0.5], [np.nan, 2.5]])


def test_a_missing_first_sample_keeps_its_place(read):
    assert_array_equal(read("eta\nMM\n0.5\n0.25\n")[0], [np.nan, 0.5, 0.25])


START = datetime.datetime(2021, 3, 1, 23, 48)
WHEN = [START + datetime.timedelta(minutes=6 * i) for i in range(4)]
LEVELS = [0.12, 0.15, -0.25, 0.5]


def assert_is_the_tide(record):
    assert record.t.tolist() == [0, 360, 720, 1080]
    assert record.eta.tolist() == LEVELS


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("", "%Y-%m-%d %H:%M,{}"),
        ("Date Time, Water Level", "%Y-%m-%d %H:%M,{}"),
        ("date,time,level", "%Y-%m-%d,%H:%M,{}"),
        ("date time level", "%Y/%m/%d %H:%M:%S {}"),
        ("time level", "%Y-%m-%d %H:%M {}"),
        ("time\tlevel", "%Y-%m-%dT%H:%M:%S.000Z\t{}"),
        ("time,level", '"%Y-%m-%d %H:%M:%S+05:30",{}'),
        ("Datum;Zeit;Pegel", "%d.%m.%Y;%H:%M;{}"),
        ("time,level", "%d/%m/%Y %H:%M,{}"),
        ("time,level", "%m/%d/%y %I:%M %p,{}"),
        ("Date\tDay\tTime\tPred", "%Y/%m/%d\t%a\t%I:%M %p\t{}"),
        ("time,level", "%d-%b-%Y %H:%M:%S,{}"),
        ("time,level", "%d %b %Y %H:%M,{}"),
        ("time,level", "%H:%M:%S,{}"),
        ("level,time", "{},%Y-%m-%d %H:%M"),
        ("#YY MM DD hh mm TIDE\n#yr mo dy hr mn m", "%Y %m %d %H %M {}"),
        ("year,month,day,hour,minute,second,level", "%Y,%m,%d,%H,%M,%S,{}"),
    ],
)
def test_a_tide_table_with_dates_is_a_record_in_seconds(read, header, form):
    rows = [when.strftime(form).format(z) for when, z in zip(WHEN, LEVELS, strict=True)]
    assert_is_the_tide(Record(read("\n".join([header, *rows, ""]))))


def test_dates_are_picked_by_either_name_and_kept_as_labels(read):
    text = "Date,Time,Level,Quality\n2021-03-01,00:00,0.5,v\n2021-03-01,00:06,0.25,p\n"
    for columns in (["Date", "Level"], ["Date", "Time", "Level"], [0, 1]):
        table = read(text, columns)
        assert np.asarray(table).tolist() == [[0, 0.5], [360, 0.25]]
        assert table.labels == ("2021-03-01 00:00", "2021-03-01 00:06")
    assert read(text, "Level").names == ("Level",)


def test_a_change_of_zone_is_no_gap(read):
    table = read("2021-03-28T01:30+01:00,0.5\n2021-03-28T03:00+02:00,0.25\n")
    assert table[0].tolist() == [0, 1800]


def test_doubtful_and_impossible_dates_are_refused(read):
    text = "01/03/2021,0.5\n02/03/2021,0.25\n"
    with pytest.raises(ValueError, match=r"line 2: .*dayfirst=True"):
        read(text)
    assert [read(text, dayfirst=first)[0][1] / 86400 for first in (True, False)] == [1, 31]
    with pytest.raises(ValueError, match="line 2: '2021-02-30 00:00' is not a date"):
        read("2021-02-28 00:00,0.5\n2021-02-30 00:00,0.25\n")


def test_dates_from_pandas_and_xarray():
    series = pd.Series(LEVELS, pd.DatetimeIndex(WHEN))
    frame = pd.DataFrame({"level": LEVELS, "time": WHEN})
    array = xr.DataArray(LEVELS, {"time": WHEN})
    for table in (series, series.tz_localize("UTC"), series.to_frame(), frame, array):
        assert_is_the_tide(Record(table))
    assert_is_the_tide(Record(WHEN, LEVELS))


@pytest.mark.parametrize(
    "header", ["z,x", "Z (m),X (m)", "bed_level,chainage", "Elevation,Distance", "z,y", "Höhe,x"]
)
def test_a_header_says_which_column_is_the_place(read, header):
    table = read(f"{header}\n-2.0,0.0\n-0.5,30.0\n")
    for bed in (table, pd.DataFrame(np.asarray(table), columns=table.names)):
        assert bed_of(bed) == pytest.approx(-2 + MESH.x / 20)


def test_other_units_in_a_header_warn(read):
    with pytest.warns(UserWarning, match=r"'eta \(cm\)'.*convert"):
        Record(read("t (s),eta (cm)\n0.0,1.5\n0.5,2.5\n"))


def test_profiles_in_rows(read):
    expected = pytest.approx(-2 + MESH.x / 20)
    row = read("-2.0 -1.5 -1.0 -0.5\n")
    with pytest.raises(ValueError, match=r"one row of 4 values.*np\.arange\(4\)"):
        bed_of(row)
    model = serre.LinearSerre(MESH, depth=1, boundary="periodic")
    assert model.solve((10 * np.arange(4), row), times=[0, 0.1]).eta[0] == expected
    assert bed_of(read("0 10 20 30\n-2.0 -1.5 -1.0 -0.5\n")) == expected
    assert bed_of(read("z,-2.0,-1.5,-0.5\nx,0,10,30\n")) == expected


@pytest.mark.parametrize("between", "\n ")
def test_a_record_with_a_rate(read, between):
    table = read(between.join(map(str, LEVELS)) + "\n")
    with pytest.raises(ValueError, match="rate=20"):
        Record(table)
    assert_is_the_tide(Record(table, rate=1 / 360))
    assert_is_the_tide(Record(eta=LEVELS, rate=1 / 360))
    assert_is_the_tide(Record(360 * np.arange(4), table))
    with pytest.raises(TypeError, match="without times"):
        Record(range(4), LEVELS, rate=2)


def test_a_file_s_name_is_no_record():
    with pytest.raises(TypeError, match=r"'tide\.csv'; for a file, pass serre\.read_table"):
        Record("tide.csv")
