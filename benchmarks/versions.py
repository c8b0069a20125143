"""The source of other commits, for benchmarks that run beside them. It needs a clone's history."""

import io
import subprocess
import tarfile
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]


def unpack(commit: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "-C", HERE, "archive", commit])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
