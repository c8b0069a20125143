import h5py
import made_up_runs as made_up
import numpy as np
import pytest

from fwi.report.soil.files import profile_geopsy


def geopsy_models(text):
    """A count, then that many rows, and so on."""
    lines = iter(line for line in text.splitlines() if not line.startswith("#"))
    return [np.loadtxt([next(lines) for _ in range(int(count))], ndmin=2) for count in lines]


def test_a_soil_is_written_for_geopsy(export):
    (answer,) = geopsy_models(export(made_up.soil_run(), "site.txt")[0].read_text())
    np.testing.assert_allclose(answer[0], [2, 120 * 3.5**0.5, 120, 1800, 20, 20], rtol=1e-6)
    assert (answer[:, 0].tolist(), answer[:, 2].tolist()) == ([2, 1, 5, 0], [120, 200, 200, 400])
    members = geopsy_models(
        export(made_up.soil_run(), "all.model", "--what", "ensemble")[0].read_text()
    )
    assert [len(member) for member in members] == [4] * 17 + [3] * 3
    np.testing.assert_equal(members[0], answer)


def test_only_the_half_space_has_no_thickness_for_geopsy():
    on_an_interface = np.where(made_up.SOIL_VALUES == 3, 2, made_up.SOIL_VALUES)
    (answer,) = geopsy_models(profile_geopsy(made_up.soil(values=on_an_interface).ensemble))
    assert answer[:, 0].tolist() == [2, 6, 0]
    assert answer[1, 1] > 1450


def test_a_soil_is_written_as_csv(export):
    run = made_up.soil_run()
    ensemble = run.results[0].ensemble
    profile = np.genfromtxt(export(run, "site.CSV")[0], delimiter=",", names=True)
    for name in ("vs", "vs_low", "vs_high", "vp", "vp_low", "vp_high"):
        np.testing.assert_allclose(profile[f"{name}_m_s"], ensemble.profile[name], rtol=1e-6)
    assert profile["depth_m"][profile["resolved"] == 1].max() == pytest.approx(12, abs=0.1)
    rows = np.genfromtxt(export(run, "all.csv", "--what", "ensemble")[0], delimiter=",", names=True)
    assert rows[["member", "family", "top_m", "vs_m_s"]][-1].tolist() == (19, 2, 6, 400)


def test_a_soil_on_a_grid_is_said_to_be_vs(export):
    path, said = export(made_up.soil_run(), "site.npy")
    assert (np.load(path)[0, 0], "shear velocity, Vs" in said) == (120, True)
    assert '"quantity": "Vs"' in path.with_suffix(".npy.json").read_text()
    assert "quantity = Vs" in export(made_up.soil_run(), "a.sgy")[0].read_bytes().decode("cp500")
    with h5py.File(export(made_up.soil_run(), "a.h5")[0]) as file:
        assert file["velocity"].attrs["quantity"] == "Vs"
    assert "shear" not in export(made_up.run(made_up.brief()), "blocks.npy")[1]
