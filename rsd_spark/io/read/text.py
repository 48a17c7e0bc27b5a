"""Turning a user's bytes into text: compression, encodings and the limits on size."""

import codecs
import logging
import re
from dataclasses import dataclass
from typing import BinaryIO

from rsd_spark.errors import InputError
from rsd_spark.io.read.compression import DAMAGE, compression_of, unpacked_blocks
from rsd_spark.io.read.listing import unreadable
from rsd_spark.io.storage.locations import Location

MIB = 1 << 20
MAX_LINE = MIB
MAX_CONFIG = 16 * MIB
MAX_ON_DRIVER = 256 * MIB

# Latin-1 and Windows-1252 differ only here. The five bytes that Windows leaves undefined stay as they are.
_LATIN_1_CONTROLS = "".join(map(chr, range(0x80, 0xA0)))
_WINDOWS_1252_LETTERS = "".join(
    bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)
)
_TO_WINDOWS_1252 = str.maketrans(_LATIN_1_CONTROLS, _WINDOWS_1252_LETTERS)

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32LE",
    codecs.BOM_UTF32_BE: "UTF-32BE",
    codecs.BOM_UTF16_LE: "UTF-16LE",
    codecs.BOM_UTF16_BE: "UTF-16BE",
}
_FOREIGN = {
    rb"PK\x03\x04": "a zip archive or an OpenDocument sheet. Unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save the sheet as CSV, or as plain .xlsx",
    rb".{257}ustar[\0 ]": "a tar archive. Unpack it and give the file inside",
    rb"\xfd7zXZ|7z\xbc\xaf": "compressed with xz or 7-Zip. Unpack it, or use gzip",
    rb"\x89LZO|\xff\x06\0\0sNaPpY|\x82SNAPPY": "in lzop or framed snappy. Unpack it, or use gzip",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with `git lfs pull`",
}
_log = logging.getLogger("rsd_spark")


@dataclass(frozen=True)
class Content:
    """The start of a file, decompressed."""

    data: bytes
    complete: bool
    compression: str | None


def read_text(location: Location) -> str:
    """The text of a small file, such as a config, with its line ends as `\\n`."""
    text, encoding = decode(read_whole(location, MAX_CONFIG, "a settings file"), location)
    if encoding == "Windows-1252":
        _log.warning("%s", windows_1252_warning(location))
    return "\n".join(split_lines(text))


def windows_1252_warning(location: Location) -> str:
    return f"{location} is not UTF-8 and was read as Windows-1252. If letters look wrong, save it as UTF-8."


def read_whole(location: Location, limit: int, what: str, remedy: str = "Check the path.") -> Content:
    if not location.exists() or location.is_folder():
        problem = "is a folder, not a file" if location.exists() else "does not exist"
        raise InputError(f"{location} {problem}. Check the path.")
    if location.size() <= limit and (content := read_content(location, limit)).complete:
        return content
    raise InputError(f"{location} holds more than {limit // MIB} MiB, the limit for {what}. {remedy}")


def read_content(location: Location, limit: int) -> Content:
    """At most `limit` bytes, once unpacked."""
    try:
        with location.open() as file:
            data = file.read(limit + 1)
            compression = compression_of(data, location.name)
            if compression:
                file.seek(0)
                data = _unpacked(file, compression, limit, location)
    except OSError as error:
        raise unreadable(location, error) from error
    for signature, what in _FOREIGN.items():
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"{location} is {what}.")
    return Content(data[:limit], len(data) <= limit, compression)


def _unpacked(file: BinaryIO, compression: str, limit: int, location: Location) -> bytes:
    data = bytearray()
    try:
        for block in unpacked_blocks(file, compression):
            data += block
            if len(data) > limit:
                break
    except DAMAGE as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise InputError(
            f"{location} is a damaged or incomplete {compression} file ({error}). Fetch it again."
        ) from error
    return bytes(data)


def decode(content: Content, location: Location) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    data = content.data
    encoding = _wide_encoding(data) or "UTF-8"
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(data, content.complete)
    except UnicodeDecodeError as error:
        if encoding != "UTF-8":
            raise InputError(f"{location} is damaged {encoding} text. Save it again as UTF-8.") from error
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        text, encoding = "".join(map(decode_either, lines)), "Windows-1252"
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:4096])) > 2 + len(text[:4096]) // 25:
        raise InputError(f"{location} is not text, nor a format that rsd reads. Export it as CSV or Parquet.")
    return text.removeprefix("\ufeff"), encoding


def decode_either(line: bytes) -> str:
    """UTF-8, or else Windows-1252. Line by line, because files that were pasted together mix the two."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1").translate(_TO_WINDOWS_1252)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[:512:2], data[1:512:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) <= len(even) / 10:
        return "UTF-16LE"
    if even.count(0) > len(even) / 2 and odd.count(0) <= len(odd) / 10:
        return "UTF-16BE"
    return None


def split_lines(text: str) -> list[str]:
    """Split where Spark does. `str.splitlines` also splits at characters that an id may hold."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
