"""fwi export: a part of what a run found, as a file."""

from pathlib import Path
from typing import Annotated

import typer

from fwi.cli import options
from fwi.errors import InputError


def export(
    run: options.RunFolder,
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="Velocities: .sgy, .npy or .h5, or else raw binary. A profile or an "
            "ensemble: .csv, or .model or .txt for Geopsy. A mask: .npy or .csv.",
        ),
    ],
    what: Annotated[
        str | None,
        typer.Option(
            metavar="PART",
            help="Such as model, vp, profile, ensemble or mask; or low or high, the ends of an "
            "image's 90% band. By default the model, which is Vs for a soil or a section; for a "
            "soil and a text file, the profile.",
        ),
    ] = None,
    spacing: Annotated[
        str | None,
        typer.Option(
            metavar="DX|DZ,DX",
            help="Resample to nodes so many m apart, which span the scenario's model.",
        ),
    ] = None,
    origin: Annotated[
        str | None,
        typer.Option(metavar="Z,X", help="The first of those nodes, in m; else the top left."),
    ] = None,
    shape: Annotated[
        str | None,
        typer.Option(metavar="NZ,NX", help="How many of those nodes there are, down and across."),
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write what a run found (of a comparison, its best), with axes and units stated."""
    from fwi.cli.export_grid import grid_request
    from fwi.report import regridding
    from fwi.report.lookup import report_of
    from fwi.report.scores import best
    from fwi.run.file import read_run

    options.refuse_existing(out, overwrite)
    request = grid_request(spacing, origin, shape)
    stored = read_run(run)
    report = report_of(stored.workflow)
    if what is None:
        what = report.default_export(out.suffix.lower())
    if what not in report.exports:
        raise InputError(_no_such_part(run, what, list(report.exports)))
    part = report.exports[what]
    result = best(stored.results)
    if result is None or result.image is None:
        raise InputError(f"{run} has no model yet. Go on with `fwi resume {run}`.")
    if not (result.finished or part.provisional):
        raise InputError(f"{run} has no {what} until it finishes. Go on with `fwi resume {run}`.")
    about_grid = ""
    if request:
        if not part.gridded:
            raise InputError(f"The {what} lies on no grid. Drop --spacing, or add --what model.")
        grid = regridding.chosen_grid(request, stored, result.image)
        about_grid = regridding.in_words(grid, result.image)
        result = regridding.regridded(result, part.gridded, grid)
    remark = "; ".join(filter(None, (part.write(result, out), about_grid)))
    print(f"Wrote {out}: {remark}" if remark else f"Wrote {out}")


def _no_such_part(run: Path, what: str, parts: list[str]) -> str:
    from fwi.report.lookup import all_reports

    fix = f"Leave out --what, or choose from: {', '.join(parts)}."
    if owners := [report.noun for report in all_reports() if what in report.exports]:
        return f"{run} has no {what}: only {' or '.join(owners)} has one. {fix}"
    return f"--what {what!r}: no run has such a part. {fix}"
