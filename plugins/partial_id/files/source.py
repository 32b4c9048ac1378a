"""A data file's kind, which its first bytes tell better than its suffix, and its unpacking."""

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from eamopt import InputError

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "excel": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1",
    "stata": rb"<stata_dta>",
    "matlab": rb"MATLAB \d",
    "an R file": rb"RD[XA]\d\n|X\n\0\0\0",
    "an SPSS file": rb"\$FL[23]",
    "a SAS file": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*",
    "an HDF5 file": rb"\x89HDF",
    "an Arrow file": rb"ARROW1",
    "a NumPy file": rb"\x93NUMPY",
    "a PDF file": rb"%PDF-",
    "a tar archive": rb"(?s).{257}ustar",
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
}
_BY_SUFFIX = {".dta": "stata", ".mat": "matlab"}  # their old versions have no signature
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_STREAMS: dict[str, Any] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
    "zstd": lambda path: pa.input_stream(str(path), compression="zstd"),
}
_READABLE = ("text", "excel", "parquet", "stata", "matlab")


@dataclass(frozen=True)
class Source:
    """Opens as `file`, and is called by the `name` that the user gave."""

    file: Path
    name: Path
    kind: str

    def __fspath__(self) -> str:
        return str(self.file)

    def __str__(self) -> str:
        return str(self.name)


@contextmanager
def unpacked(path: Path) -> Iterator[Source]:
    """The file itself or, if it is compressed, a temporary copy of what it holds."""
    kind = _kind(path)
    if kind != "zip" and kind not in _STREAMS:
        yield _readable(Source(path, path, kind))
        return
    with tempfile.TemporaryDirectory(prefix="eamopt-") as folder:
        with _packed(path, kind) as (inner_name, stream):
            copy = Path(folder, "data" + Path(inner_name).suffix)
            with copy.open("wb") as file:
                shutil.copyfileobj(stream, file)
        yield _readable(Source(copy, path, _kind(copy)))


def _kind(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(512)
    kind = next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start)), None)
    if kind == "zip":
        with zipfile.ZipFile(path) as archive:
            return "zip" if _WORKBOOK_PARTS.isdisjoint(archive.namelist()) else "excel"
    return kind or _BY_SUFFIX.get(path.suffix.lower(), "text")


def _readable(source: Source) -> Source:
    if source.kind not in _READABLE:
        what = source.kind if " " in source.kind else "compressed twice"
        raise InputError(f"{source} is {what}, which is not read. Save the data as CSV or Parquet.")
    return source


@contextmanager
def _packed(path: Path, kind: str) -> Iterator[tuple[str, IO[bytes]]]:
    if kind != "zip":
        with _STREAMS[kind](path) as stream:
            yield path.stem, stream
        return
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MAC)", name)]
        if len(names) != 1:
            raise InputError(f"{path} is a zip archive of {names}. Extract the file with the data.")
        with archive.open(names[0]) as stream:
            yield names[0], stream
