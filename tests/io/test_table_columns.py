"""No column of a geometry table is skipped in silence if it could change the meaning."""

import numpy as np
import pytest

from fwi.errors import InputError


@pytest.fixture
def with_table(line, read, tmp_path):
    def with_table(text, *paths, **options):
        (tmp_path / "g.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read(*paths or [line.write()], geometry=tmp_path / "g.csv", **options)

    return with_table


@pytest.mark.parametrize("numbers", [[1, 2, 3] * 2, 0])
@pytest.mark.parametrize("heading", ["Channel No.", "CH", "chan_id", "Channel #", "channel number"])
def test_channels_order_the_rows_even_if_traces_have_no_numbers(line, with_table, heading, numbers):
    line.set(TraceNumber=numbers)
    survey = with_table(f"{heading},gx|3,6|2,4|1,2")
    np.testing.assert_array_equal(survey.traces, line.traces)
    assert survey.receivers[:, 0].tolist() == [2, 4, 6] * 2


@pytest.mark.parametrize("shots", [True, False])
def test_numbers_order_the_rows_of_a_bare_array(line, with_table, tmp_path, shots):
    np.save(tmp_path / "a.npy", line.traces)
    rows = [f"{s},Ch{c},{s},{10 * c}" for s in ((2, 1) if shots else (1, 2)) for c in (3, 1, 2)]
    text = "|".join([f"{'shot' if shots else 'note'},channel,sx,gx", *rows])
    survey = with_table(text, tmp_path / "a.npy", sample_interval=1e-3)
    np.testing.assert_array_equal(survey.traces, line.traces)


@pytest.mark.parametrize("record", [0, 1])
def test_shots_are_matched_to_files_that_bear_one_record_number(line, with_table, record):
    line.set(FieldRecord=record)
    paths = line.write("s10.sgy", slice(3, 6)), line.write("s1.sgy", slice(3))
    survey = with_table("Shot No,source_x|1,-5|10,40", *paths)
    assert survey.sources[:, 0].tolist() == [-5, 40]
    np.testing.assert_array_equal(survey.traces, line.traces)


@pytest.mark.parametrize("heading", ["Kanal", "trace", "Geophone No", "station", ""])
@pytest.mark.parametrize(
    "numbers", ["3 2 1 3 2 1", "6 5 4 3 2 1", "G1 G1 G2 G2 G3 G3", "8 8 8 7 7 7"]
)
def test_a_column_that_orders_the_rows_otherwise_is_refused(with_table, heading, numbers):
    rows = (f"{number},{index}" for index, number in enumerate(numbers.split()))
    with pytest.raises(InputError, match=r"another order.*channel or shot"):
        with_table("|".join([f"{heading},gx", *rows]))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("", "0 1 2 3 4 5"),
        ("trace", "1 2 3 1 2 3"),
        ("station", "101 102 103 102 103 104"),
        ("comment", "wet dry dry dry soft dry"),
        ("pick (ms)", "31 17 9 12 25 40"),
        ("latitude", "45.1 45.2 45.3 45.1 45.2 45.3"),
        ("crew", "B B B B B B"),
    ],
)
def test_a_column_that_cannot_matter_stops_nothing(with_table, heading, cells):
    rows = (f"{cell},{index}" for index, cell in enumerate(cells.split()))
    survey = with_table("|".join([f"{heading},gx", *rows]))
    assert (survey.receivers[:, 0].tolist(), survey.warnings) == (list(range(6)), ())


@pytest.mark.parametrize(
    ("heading", "fix"),
    [
        ("polarity", "data.flip_channels"),
        ("dead", "data.drop_channels"),
        ("component", "horizontal"),
        ("trigger (ms)", "delay"),
        ("units", "data.length_unit"),
        ("z", "receiver_depth"),
        ("Hoehe", "apply it first"),
    ],
)
def test_a_column_that_could_matter_is_warned_of(with_table, heading, fix):
    (warning,) = with_table(f"channel,gx,{heading}|1,2,1|2,4,-1|3,6,1").warnings
    assert heading in warning
    assert fix in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("channel,lon,lat|1,10,45", "longitudes or latitudes"),
        ("channel,gx (arc seconds)|1,37800|2,37801|3,37802", "longitudes or latitudes"),
        ("channel,gx,gy|-,deg,deg|1,10,45|2,11,45|3,12,45", "longitudes or latitudes"),
        ("channel,x|1,2", r"Did you mean receiver_x\?"),
        ("shot,source_x,depth|7,1,2", r"Did you mean source_depth\?"),
        ("sx,gx,elevation|7,1,2", "source_elevation or receiver_elevation"),
        ("shot,delay|7,0|8,-60", r"delay \(ms\)"),
        ("x,elevation|500,1|600,2", "same origin"),
        ("x,elevation|0,1|0,2|40,2", "two elevations at x = 0"),
    ],
)
def test_refusals_name_the_cause(with_table, text, message):
    with pytest.raises(InputError, match=message):
        with_table(text)


@pytest.mark.parametrize("heading", ["delay (ms)", "delrt"])
def test_delays_in_milliseconds(with_table, heading):
    survey = with_table(f"shot,{heading}|7,0|8,-60")
    np.testing.assert_allclose(survey.recorded[[0, 3], 0], [0, -0.06], atol=1e-12)


@pytest.mark.parametrize(
    "headings", ["x,elevation", "Distance (m),Height", "x,z", "receiver_x,receiver_elevation"]
)
def test_topography_is_interpolated_to_the_stations(with_table, headings):
    survey = with_table(f"{headings}|40,100|0,100|20,110|45,90", datum=110)
    assert survey.sources.tolist() == [[5, 7.5], [25, 2.5]]
    assert survey.receivers.tolist() == [[10, 5], [20, 0], [30, 5]] * 2
    assert survey.warnings == ()


def test_topography_on_a_map(line, with_table):
    for station, x in (("Source", np.repeat([1, 5], 3)), ("Group", np.tile([2, 4, 6], 2))):
        line.set(**{f"{station}X": 500_000 + 3 * x, f"{station}Y": 6_000_000 + 4 * x})
    survey = with_table("easting,northing,elevation|500000,6000000,0|500030,6000040,10", datum=10)
    np.testing.assert_allclose(survey.receivers[:3, 1], [8, 6, 4], atol=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [("x,elev|0,1|12,2", "level beyond"), ("gx,gelev|0,1|20,2|40,3", "moved none")],
)
def test_doubtful_topography(with_table, text, words):
    (warning,) = with_table(text).warnings
    assert words in warning
