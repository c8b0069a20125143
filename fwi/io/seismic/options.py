"""What a user can say about shot records when the files are silent or wrong."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from fwi.io.seismic.headers import remapped


class ReadOptions(BaseModel):
    """Each option overrides the files. Lengths are in metres and times in seconds."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    geometry: Path | None = Field(None, description="Table of positions; overrides the headers.")
    spread: tuple[float, float] | None = Field(
        None, description="x of the first channel, and the step to each next one, in m."
    )
    shots: list[float] | dict[str, float] | None = Field(
        None, description="x of each shot, in m: in the order of the files' names, or by name."
    )
    sample_interval: float | None = Field(None, gt=0, description="Time between samples, in s.")
    delay: float | None = Field(
        None, description="Time of the first sample after the shot, in s; negative if before it."
    )
    delays: dict[str, float] = Field(
        default_factory=dict, description="The delay of single shots, by name, in s."
    )
    drop_shots: list[int | str] = Field(default_factory=list, description="Shots to leave out.")
    flip_shots: list[int | str] = Field(
        default_factory=list, description="Shots to change in sign."
    )
    drop_channels: list[int | str] = Field(
        default_factory=list, description='Channels to leave out; "SHOT:CHANNEL" in one shot.'
    )
    flip_channels: list[int | str] = Field(
        default_factory=list, description='Channels to change in sign; "SHOT:CHANNEL" in one shot.'
    )
    length_unit: Literal["m", "km", "cm", "mm", "ft", "us-ft", "in"] | None = Field(
        None, description="Unit of the positions in the headers and the geometry table."
    )
    format: Literal["segy", "su", "seg2", "hdf5", "numpy", "text"] | None = Field(
        None, description="File format, where it is not recognised."
    )
    byte_order: Literal["big", "little"] | None = Field(
        None, description="Byte order of SEG-Y or SU, where it is not recognised."
    )
    sample_format: Literal["ibm", "float32", "float64", "int32", "int16", "int8"] | None = Field(
        None, description="How SEG-Y samples are stored, where the binary header is wrong."
    )
    header_bytes: dict[str, int | str] = Field(
        default_factory=dict,
        description='First byte of trace header fields, as 181 or "181:float32"; 0 ignores one.',
    )
    trace_code: int | None = Field(
        None, description="Keep only this trace identification code: 11 pressure, 12 vertical."
    )
    allow_truncated: bool = Field(
        False, description="Read the whole traces of a file that was cut short."
    )
    dataset: str | None = Field(None, description="Name of the traces in an HDF5 or .npz file.")
    sample: int | None = Field(
        None, ge=0, strict=True, description="Which sample of an OpenFWI file, from 0; else 0."
    )
    time_axis: int | None = Field(
        None, ge=-3, le=2, description="Axis of an array along which time runs; else the last."
    )
    line_origin: tuple[float, float] | None = Field(
        None, description="Easting and northing of x = 0, in m."
    )
    line_azimuth: float | None = Field(
        None, description="Direction in which x rises, in degrees clockwise from north."
    )
    max_crossline: float | None = Field(
        None, gt=0, description="How far a station may lie off the line, in m."
    )
    elevations: Literal["height", "depth", "ignore"] | None = Field(
        None, description="Whether elevations are heights, are really depths, or are ignored."
    )
    y_axis: Literal["horizontal", "height", "depth"] | None = Field(
        None, description="Whether y is horizontal, or is vertical and points up or down."
    )
    datum: float | None = Field(None, description="Elevation of depth 0, in m.")
    source_depth: float | None = Field(None, ge=0, description="Depth of every source, in m.")
    receiver_depth: float | None = Field(None, ge=0, description="Depth of every receiver, in m.")

    @field_validator("header_bytes")
    @classmethod
    def _fields_fit_the_header(cls, changes: dict[str, int | str]) -> dict[str, int | str]:
        remapped(changes)
        return changes

    @field_validator("spread")
    @classmethod
    def _channels_lie_apart(cls, spread: tuple[float, float] | None) -> tuple[float, float] | None:
        if spread and spread[1] == 0:
            raise ValueError("the spacing is 0. Write [first x, spacing], such as [0, 2].")
        return spread

    @field_validator("drop_shots", "flip_shots", "drop_channels", "flip_channels", mode="before")
    @classmethod
    def _one_or_more(cls, names: Any) -> Any:
        # A shell strips the quotes from ["1.dat", "2.dat"], and leaves one word.
        if isinstance(names, str):
            return [name.strip(" '\"") for name in names.strip("[]").split(",") if name.strip()]
        return names if isinstance(names, list | tuple) else [names]

    @field_validator("shots", "delays", mode="before")
    @classmethod
    def _by_name(cls, value: Any, field: ValidationInfo) -> Any:
        if field.field_name == "shots" and isinstance(value, int | float):
            return [value]
        return _with_dots(value) if isinstance(value, dict) else value


def _with_dots(table: dict) -> dict[str, Any]:
    """TOML and --set take the dot in a file's name to open a table."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{rest}": inner for rest, inner in _with_dots(value).items()}
        else:
            flat[str(name)] = value
    return flat
