"""Tells a file's format from its first bytes, and guards what the binary readers share."""

import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from heatstep.errors import InputError
from heatstep.files.opening import first_bytes
from heatstep.files.tables.grid.blocks import MOST_CELLS
from heatstep.files.tables.text.decoding import MOST_BYTES

Format = Literal["text", "xlsx", "xls", "tdms", "mat", "hdf5", "npy", "npz"]

_HDF5 = b"\x89HDF\r\n\x1a\n"
_HDF5_STARTS = (0, 512, 1024, 2048, 4096)  # after a block of the user's, as MATLAB 7.3 writes
SIGNATURE_BYTES = _HDF5_STARTS[-1] + len(_HDF5)


def format_of(path: Path) -> Format:
    start = first_bytes(path, SIGNATURE_BYTES)
    if is_hdf5(start):
        return "hdf5"
    if start.startswith(b"PK\x03\x04"):
        return _archive_format(path)
    if start.startswith(b"TDSh") and b"\0" in start[:12]:
        raise InputError(f"{path} is only the index of a TDMS file. Give the .tdms file itself.")
    if start[:4] in (b"CDF\x01", b"CDF\x02", b"CDF\x05"):
        raise InputError(f"{path} is classic netCDF. Save it as netCDF-4, or export it as CSV.")
    signs: dict[Format, bool] = {
        "xls": start.startswith(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
        "tdms": start.startswith(b"TDSm") and b"\0" in start[:12],
        "mat": is_matlab_5(start) or is_matlab_4(start),
        "npy": start.startswith(b"\x93NUMPY"),
    }
    found: Format = next((name for name, is_shown in signs.items() if is_shown), "text")
    if found != "text":
        check_size(path, size=path.stat().st_size)
    return found


def is_hdf5(start: bytes) -> bool:
    return any(start.startswith(_HDF5, at) for at in _HDF5_STARTS)


def is_matlab_5(start: bytes) -> bool:
    return start[124:128] in (b"\x00\x01IM", b"\x01\x00MI")


def is_matlab_4(start: bytes) -> bool:
    """It has no signature: a type, rows, columns, whether complex, and a name with its length."""
    for order, first_type in (("<", 0), (">", 1000)):
        kind, _, _, is_complex, length = struct.unpack_from(f"{order}5I", start.ljust(20))
        is_named = re.fullmatch(rb"[A-Za-z]\w*\0", start[20 : 20 + length])
        if 0 <= kind - first_type < 60 and is_complex < 2 and is_named:
            return True
    return False


def _archive_format(path: Path) -> Format:
    with refusing_damage(path, "a workbook or an archive"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        size = sum(member.file_size for member in archive.infolist())
    is_workbook = "xl/workbook.xml" in names
    if not is_workbook and not (names and all(name.endswith(".npy") for name in names)):
        raise InputError(
            f"{path} is an archive or a document, not a table. Unpack it, or save the data as "
            ".xlsx or CSV."
        )
    check_size(path, size=size)
    return "xlsx" if is_workbook else "npz"


def check_size(path: Path, *, size: int = 0, cells: int = 0) -> None:
    """For what a file declares, before any of it is unpacked."""
    if size > MOST_BYTES:
        raise InputError(
            f"{path} unpacks to {size // 10**6:,} MB, and the limit is {MOST_BYTES // 10**6:,} MB. "
            "Export fewer rows or columns."
        )
    if cells > MOST_CELLS:
        raise InputError(
            f"{path} holds {cells:,} values, and the limit is {MOST_CELLS:,}. Export fewer."
        )


@contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """A damaged file can raise anything in a library, and a Rust panic is no Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as error:
        cause = " ".join(str(error).split())[:80] or type(error).__name__
        raise InputError(
            f"{path} can't be read as {kind} ({cause}). It may be damaged or cut short: copy or "
            "export it again."
        ) from None
