"""From a file's bytes to its lines."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from heatstep.errors import InputError
from heatstep.files.opening import first_bytes
from heatstep.records.caution import Caution

MOST_BYTES = 1_000_000_000
MOST_LINES = 20_000_000
LONGEST_LINE = 100_000

_PROBE_BYTES = 8192
_BYTE_ORDER_MARKS = (  # UTF-32 first, since its mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_DOCUMENT = re.compile(r'\s*(\{\s*"|\[\s*[\[{"\n]|<\?xml|<!doctype|<html|<svg|%PDF|\{\\rtf)', re.I)
_PADDING = "\x00\x1a"  # left by a logger that lost power, and by DOS


@dataclass(frozen=True)
class Text:
    """`is_ended` says that the last line has its line end."""

    lines: list[str]
    is_ended: bool
    encoding: str
    cautions: tuple[Caution, ...]


def read_text(path: Path, encoding: str | None) -> Text:
    probe = first_bytes(path, _PROBE_BYTES)
    size = path.stat().st_size
    if size > MOST_BYTES:
        raise InputError(
            f"{path} holds {size / 1e6:,.0f} MB, and the limit for a text table is "
            f"{MOST_BYTES / 1e6:,.0f} MB. Export fewer rows or columns."
        )
    encoding = encoding or _unicode_form(probe)
    _refuse_other_files(path, _decode(path, probe, encoding or "latin-1"))
    text, encoding, cautions = _decode_all(path, first_bytes(path, size), encoding)
    text = text.rstrip(_PADDING).replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{path} has more than {MOST_LINES:,} lines, the limit. Split it.")
    lines = text.split("\n")
    is_ended = not lines[-1]
    if is_ended:
        lines.pop()
    if max(map(len, lines), default=0) > LONGEST_LINE:
        raise InputError(
            f"{path} has a line of more than {LONGEST_LINE:,} characters, the limit. "
            "Save the table with a row for each sample."
        )
    return Text(lines, is_ended, encoding, cautions)


def _unicode_form(probe: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if probe.startswith(mark):
            return encoding
    even, odd = probe[0::2].count(0), probe[1::2].count(0)
    if max(even, odd) > len(probe) / 3 and min(even, odd) < len(probe) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_other_files(path: Path, start: str) -> None:
    start = start.rstrip(_PADDING)
    if not start.strip("\ufeff \t\r\n") and len(start) < _PROBE_BYTES / 4:
        raise InputError(f"{path} is empty. Check that the logger saved its data.")
    if len(_CONTROL.findall(start)) > len(start) / 100:
        raise InputError(f"{path} is a binary file, not a text table. Export it as CSV.")
    if _DOCUMENT.match(start.removeprefix("ï»¿")):
        raise InputError(f"{path} is a document or markup, not a table. Export the data as CSV.")


def _decode(path: Path, data: bytes, encoding: str) -> str:
    try:
        b"0".decode(encoding, "ignore")  # refuses codecs that are not for text, such as "hex"
        # An incremental decoder lets a file end in the middle of a character.
        return codecs.getincrementaldecoder(encoding)().decode(data)
    except LookupError:
        raise InputError(
            f'There is no encoding "{encoding}". Give --encoding like utf-8, utf-16 or cp1252.'
        ) from None
    except UnicodeError:
        raise InputError(
            f"{path} is not {encoding} text. If it is a table, name its encoding with --encoding."
        ) from None


def _decode_all(
    path: Path, data: bytes, encoding: str | None
) -> tuple[str, str, tuple[Caution, ...]]:
    try:
        return _decode(path, data, encoding or "utf-8"), encoding or "utf-8", ()
    except InputError:
        if encoding:
            raise
    sample = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())
    encoding = _code_page(sample)
    doubtful = re.search(r"\w*[^\x00-\x7f°ºµ²³℃]\w*", sample.decode(encoding, "replace"))
    cautions: tuple[Caution, ...] = ()
    if doubtful:
        message = (
            f'The file is not Unicode and was read as {encoding}, giving "{doubtful[0][:30]}". '
            "If names or units look wrong, give --encoding."
        )
        cautions = (Caution("encoding-assumed", message),)
    return data.decode(encoding, "replace"), encoding, cautions


def _code_page(sample: bytes) -> str:
    """A table has too few letters for statistics alone, so its degree sign is asked first."""
    for encoding, degree in (
        ("cp850", rb"\xf8[CF]\b"),
        ("mac-roman", rb"\xa1[CF]\b"),
        ("cp932", rb"\x81\x8e|\x81\x8b[CF]"),
        ("gbk", rb"\xa1\xe6|\xa1\xe3[CF]"),
        ("cp949", rb"\xa1\xc9"),
    ):
        if re.search(degree, sample):
            return encoding
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
