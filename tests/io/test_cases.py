"""The right reading of each input in tests/cases that concerns reading alone."""

import numpy as np
import pytest

from fwi.errors import InputError
from fwi.io.models import read_model
from fwi.io.tables import read_wavelet
from fwi.scenario.loading import load_scenario


def stored(path, count):
    """The samples of a big-endian float SEG-Y file, in file order."""
    return np.frombuffer(path.read_bytes()[3600:], ">f4").reshape(count, -1)[:, 60:]


def test_channel_heading(cases, read):
    folder = cases / "table-channel-heading"
    survey = read(folder / "shot.sgy", geometry=folder / "g.csv")
    assert (survey.channel[0], survey.receivers[0, 0]) == (1, 20)
    np.testing.assert_array_equal(survey.traces, stored(folder / "shot.sgy", 12))


def test_degrees_in_a_table(cases, read):
    with pytest.raises(InputError, match=r"g\.csv.*longitudes and latitudes"):
        read(cases / "table-lonlat" / "shot.sgy", geometry=cases / "table-lonlat" / "g.csv")


def test_pretrigger_and_station_numbers_are_fixed(cases, read):
    survey = read(cases / "pretrigger-and-station-numbers/shots", delay=-0.2, shots=[0, 24, 46])
    assert (survey.time.start, survey.sources[:, 0].tolist()) == (-0.2, [0, 24, 46])


@pytest.mark.parametrize(
    ("name", "source", "receiver"), [("a_elev", 10, 30), ("b_seabed", 40, 460)]
)
def test_depths_in_y(cases, read, name, source, receiver):
    survey = read(cases / "depth-in-y-su" / f"{name}.su")
    assert (survey.sources.tolist(), set(survey.receivers[:, 1])) == ([[100, source]], {receiver})
    assert survey.warnings == ()


def test_heights_in_y_alone(cases, read):
    path = cases / "depth-in-y-su" / "c_yonly.su"
    assert "y may be vertical" in read(path).warnings[0]
    survey = read(path, y_axis="height", datum=3000)
    assert (survey.sources.tolist(), survey.receivers[0].tolist()) == ([[500, 50]], [600, 10])
    assert read(path, y_axis="horizontal").warnings == survey.warnings == ()


def test_seg2_polarity(cases, read, tmp_path):
    path = cases / "seg2-keywords" / "polarity.sg2"
    (tmp_path / "plain").write_bytes(path.read_bytes().replace(b"POLARITY -1", b"POLARITY +1"))
    expected = read(tmp_path / "plain").traces * [[1], [-1], [1]]
    np.testing.assert_array_equal(read(path).traces, expected)


def test_seg2_datum(cases, read):
    survey = read(cases / "seg2-keywords" / "datum.sg2", datum=110)
    assert (110 - survey.receivers[:, 1]).tolist() == [100, 101, 102]
    assert survey.sources.tolist() == [[-5, 10]]


def test_seg2_components(cases, read):
    survey = read(cases / "seg2-keywords" / "three-components.sg2")
    assert (survey.channel.tolist(), survey.receivers[:, 0].tolist()) == ([1, 4, 7], [0, 2, 4])
    assert "Dropped 6 of 9 traces: 6 horizontal." in survey.notes


@pytest.mark.parametrize(
    ("name", "traces", "step"),
    [
        ("seg2-date/iso.sg2", 12, 0.002),
        ("seg2-date/us.sg2", 12, 0.002),
        ("seg2-keywords/decimal-comma.sg2", 2, 0.00025),
    ],
)
def test_ordinary_seg2(cases, read, name, traces, step):
    survey = read(cases / name)
    assert (len(survey.traces), survey.time.step, survey.warnings) == (traces, step, ())


def test_horizontal_geophones_alone(cases, read):
    path = cases / "segy-codes" / "horizontal-only.sgy"
    with pytest.raises(InputError, match="6 horizontal"):
        read(path)
    assert "horizontal" in read(path, trace_code=14).warnings[0]


@pytest.mark.parametrize(
    ("name", "code", "kept"),
    [("other-sensors", None, 3), ("interpolated", 11, 6), ("revision-2.1", None, 6)],
)
def test_segy_codes(cases, read, name, code, kept):
    path = cases / "segy-codes" / f"{name}.sgy"
    np.testing.assert_array_equal(read(path, trace_code=code).traces, stored(path, 6)[:kept])


def test_long_traces(cases, read):
    path = cases / "unclear-messages" / "long.sgy"
    assert read(path).traces.shape == (1, 70_000)
    np.testing.assert_array_equal(read(path).traces, stored(path, 1))


@pytest.mark.parametrize(
    ("name", "meant"), [("geophone", "channel"), ("elevation", "receiver_elevation")]
)
def test_suggested_headings(cases, read, name, meant):
    folder = cases / "unclear-messages"
    with pytest.raises(InputError, match=rf"Did you mean {meant}\?"):
        read(folder / "shot.sgy", geometry=folder / f"{name}.csv")


def test_text_velocity_grid(cases):
    image = read_model(load_scenario(cases / "unclear-messages" / "s.toml").truth.model, "model")
    np.testing.assert_array_equal(image.velocity, np.full((6, 10), 1800))


@pytest.mark.parametrize("name", ["utf8.txt", "utf16.txt"])
def test_wavelet_in_any_encoding(cases, name):
    folder = cases / "utf16-wavelet-as-su"
    expected = np.loadtxt(folder / "utf8.txt")
    np.testing.assert_array_equal(read_wavelet(folder / name, 0.002).samples, expected)


def test_scenario_in_a_code_page(cases, tmp_path):
    path = cases / "toml-codepage" / "s.toml"
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_scenario(path)
    text, copy = path.read_text("cp1251"), tmp_path / "s.toml"
    title = text.split('"')[1]
    for name, encoding in (
        (title, "utf-8"),
        (title, "utf-16"),
        ("Gr\xf6\xdfe \xe0 Nice", "cp1252"),
    ):
        copy.write_text(text.replace(title, name), encoding)
        assert load_scenario(copy).title == name
    copy.write_text(f"# {title}\n" + text.replace(title, "Line"), "cp1251")
    assert load_scenario(copy).title == "Line"
    copy.write_text(text.replace(title, "\u0141\xf3d\u017a"), "cp1250")
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_scenario(copy)
