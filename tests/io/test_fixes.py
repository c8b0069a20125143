"""The keys that place, delay, drop and flip shots and channels."""

import numpy as np
import pytest

from fwi.errors import InputError
from fwi.io.seismic import ReadOptions
from fwi.scenario.overrides import apply_overrides


@pytest.fixture
def files(line):
    return line.write("s10.sgy", slice(3, 6)), line.write("s9.sgy", slice(3))


def test_spread_and_shots_follow_the_natural_order_of_names(line, files, read):
    survey = read(*files, spread=(100, -2), shots=[-1, -3])
    assert survey.sources[:, 0].tolist() == [-3, -1]
    assert survey.receivers[:, 0].tolist() == [96, 98, 100] * 2
    np.testing.assert_array_equal(survey.traces, line.traces[::-1])
    assert survey.shot_name.tolist() == ["s10.sgy"] * 3 + ["s9.sgy"] * 3
    assert survey.select(survey.shot == 1).channel.tolist() == [3, 2, 1]


def test_shots_by_name_leave_the_others_alone(files, read):
    assert read(*files, shots={"S9.sgy": 1}).sources[:, 0].tolist() == [1, 25]


@pytest.mark.parametrize(
    ("fields", "x"),
    [
        ({"TraceIdentificationCode": [2, 1, 1] * 2}, [2, 4] * 2),
        ({"TraceIdentificationCode": [4, 1, 1] * 2}, [0, 2] * 2),
        ({"TraceIdentificationCode": [12, 14, 12] * 2}, [0, 2] * 2),
        ({"TraceNumber": [1, 2, 4, 2, 3, 4]}, [0, 2, 6, 2, 4, 6]),
        ({"TraceNumber": [1, 2, 3, 4, 5, 6]}, [0, 2, 4] * 2),
        ({"TraceNumber": 0}, [0, 2, 4] * 2),
    ],
)
def test_places_in_a_spread(line, read, fields, x):
    assert read(line.set(**fields).write(), spread=(0, 2)).receivers[:, 0].tolist() == x


def test_drop_and_flip(line, files, read):
    survey = read(*files, drop_channels=[1, "s9:2"], flip_channels="s10.sgy:3", flip_shots="s9.sgy")
    np.testing.assert_array_equal(survey.traces, line.traces[[2, 4, 5]] * [[-1], [1], [-1]])


@pytest.mark.parametrize(("numbers", "name"), [([7] * 3 + [8] * 3, "7"), (0, "1")])
def test_shots_within_a_file(line, read, numbers, name):
    path = line.set(FieldRecord=numbers).write()
    assert read(path).shot_name[0] == name
    np.testing.assert_array_equal(read(path, drop_shots=int(name)).traces, line.traces[3:])
    other = line.set(SourceX=99, FieldRecord=1).write("other.sgy", slice(3))
    assert read(path, other, drop_shots=f"line.sgy#{name}").sources[:, 0].tolist() == [25, 99]


def test_delay_of_one_shot_from_the_command_line(files, read):
    table = apply_overrides({}, ["delays.s9.sgy=-0.02", "delay=0.01"])
    assert ReadOptions(**table).delays == {"s9.sgy": -0.02}
    np.testing.assert_allclose(read(*files, **table).recorded[[0, 3], 0], [-0.02, 0.01])


def test_delay_column(cases, read):
    folder = cases / "per-shot-delay"
    survey = read(folder / "shots", geometry=folder / "delays.csv")
    starts = [survey.recorded[gather.start, 0] for gather in survey.gathers]
    np.testing.assert_allclose(starts, [0, -0.06], atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": [1]}, "1 positions for 2 shots.*s9.sgy, s10.sgy"),
        ({"delays": {"s8": 0}}, "data.delays: there is no shot s8.*s9.sgy, s10.sgy"),
        ({"flip_channels": [4]}, "data.flip_channels: there is no channel 4.*1 to 3"),
        ({"drop_channels": [1, 2, 3]}, "6 as asked"),
    ],
)
def test_names_that_pick_nothing_or_everything(files, read, options, message):
    with pytest.raises(InputError, match=message):
        read(*files, **options)
