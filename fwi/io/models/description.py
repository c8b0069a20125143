"""What must be known about a model file, whether the user says it or the file does."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt, field_validator

MODEL_FORMAT = "adavar-fwi model"
MODEL_VERSION = 1


class ModelFile(BaseModel):
    """A file of velocities. `shape`, `spacing` and `origin` follow the order of `axes`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    path: Path = Field(description="SEG-Y, .npy, .npz, HDF5, a text grid or raw binary.")
    axes: Literal["x,depth", "depth,x"] | None = Field(
        None, description='Slowest axis first: "x,depth" if depth varies fastest, as in SEG-Y.'
    )
    shape: tuple[PositiveInt, PositiveInt] | None = Field(
        None, description="Nodes along each axis; raw binary needs it."
    )
    spacing: PositiveFloat | tuple[PositiveFloat, PositiveFloat] | None = Field(
        None, description="Distance between nodes in m: one number, or one for each axis."
    )
    origin: tuple[float, float] | None = Field(
        None, description="Position of the first node in m; else (0, 0)."
    )
    units: Literal["m/s", "km/s", "ft/s", "s/m", "s/km", "s^2/m^2", "s^2/km^2"] | None = Field(
        None, description="Of the stored velocity, slowness or squared slowness."
    )
    dtype: Literal["float32", "float64", "int16", "uint16", "int32"] | None = Field(
        None, description="Type of the values in raw binary; else float32."
    )
    byte_order: Literal["little", "big"] | None = Field(
        None, description="Of raw binary, else little; of SEG-Y, else detected."
    )
    dataset: str | None = Field(None, description="Name of the array in an HDF5 or .npz file.")
    sample: int | None = Field(
        None, ge=0, strict=True, description="Which sample of an OpenFWI file, from 0."
    )

    @field_validator("axes", mode="before")
    @classmethod
    def _spell_axes_one_way(cls, axes: Any) -> Any:
        names = axes.split(",") if isinstance(axes, str) else axes
        if not isinstance(names, list | tuple):
            return axes
        return ",".join(str(name).strip() for name in names).replace("z", "depth")


def model_format(path: Path) -> Literal["segy", "numpy", "hdf5", "raw"]:
    suffix = path.suffix.lower()
    if suffix in (".sgy", ".segy"):
        return "segy"
    if suffix in (".npy", ".npz"):
        return "numpy"
    return "hdf5" if suffix in (".h5", ".hdf5") else "raw"


def sidecar(path: Path) -> Path:
    """The JSON file that describes a format with no room for a description."""
    return path.with_name(path.name + ".json")
