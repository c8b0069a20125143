from dataclasses import replace

import made_up_runs as made_up
import pytest

from fwi.errors import InputError


@pytest.mark.parametrize(
    ("run", "name", "what", "message"),
    [
        (made_up.soil_run(), "a.sgy", "ensemble", "as .csv, or as .model"),
        (made_up.soil_run(), "a.npy", "mask", "only an image of pixels"),
        (made_up.imaging(), "a.csv", "profile", "only a soil"),
        (made_up.imaging(), "a.npy", "vp", "only a section has one.*from: model, mask"),
        (made_up.imaging(), "a.npy", "masks", "no run has such a part.*from: model, mask"),
        (made_up.run(replace(made_up.imaging().results[0], mask=None)), "a.npy", "mask", "again"),
        (made_up.imaging(), "a.h5", "mask", "as .npy or .csv"),
        (made_up.soil_run(replace(made_up.soil(), finished=False)), "a.csv", "profile", "resume"),
    ],
)
def test_what_cannot_be_written_is_refused(run, name, what, message, export, tmp_path):
    with pytest.raises(InputError, match=message):
        export(run, name, "--what", what)
    assert not (tmp_path / name).exists()
