"""Which sample of a file of OpenFWI's velocities goes with a scenario's data."""

from fwi.errors import InputError
from fwi.io import openfwi
from fwi.io.models import ModelFile
from fwi.io.seismic.files import search_folder
from fwi.scenario.schema import Data


def following(data: Data, file: ModelFile, key: str) -> ModelFile:
    """Give the model file the data's sample, if it holds samples and names none itself."""
    models = openfwi.count_samples(file.path, openfwi.VELOCITIES)
    if not models or file.sample is not None:
        return file
    if not data.files:
        return file.model_copy(update={"sample": data.sample})
    path = data.files[0]
    if path.is_dir():
        path = search_folder(path, data)[0][0]
    surveys = openfwi.count_samples(path, openfwi.GATHERS) or 1
    if surveys != models:
        raise InputError(
            f"{file.path} and the data hold different numbers of samples, {models} and {surveys}, "
            f"so they are not a pair. Give the matching file, or set {key}.sample."
        )
    return file.model_copy(update={"sample": data.sample or 0})
