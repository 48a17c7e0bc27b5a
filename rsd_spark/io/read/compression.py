"""Compressed text: the usual kinds, and those that Hadoop's jobs write."""

import bz2
import gzip
import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

# As Spark tells them, which is by the name alone.
BY_SUFFIX = {
    ".gz": "gzip",
    ".bz2": "bzip2",
    ".deflate": "deflate",
    ".snappy": "snappy",
    ".lz4": "lz4",
    ".zst": "zstd",
    ".zstd": "zstd",
}
# The `lz4` command writes frames, which Hadoop's codec of that name cannot read.
LZ4_FRAMES = "lz4 frames"
DAMAGE = (EOFError, OSError, zlib.error)

_LZ4_FRAME_START = b"\x04\x22\x4d\x18\x60\x70\x73"  # independent blocks of up to 4 MiB
_BY_START = {
    rb"\x1f\x8b": "gzip",
    rb"BZh\d[1\x17]": "bzip2",
    rb"\x28\xb5\x2f\xfd": "zstd",
    rb"\x04\x22\x4d\x18": LZ4_FRAMES,
}
# These have no mark of their own, but do not start as text does.
_START_IF_NAMED = {"deflate": rb"\x78[\x01\x5e\x9c\xda]", "snappy": rb"\0", "lz4": rb"\0"}
_BLOCK = 1 << 20
_LARGEST_HADOOP_BLOCK = 1 << 26


def named_compression(name: str) -> str | None:
    return BY_SUFFIX.get(name[name.rfind(".") :])


def compression_of(start: bytes, name: str) -> str | None:
    """By the file's first bytes, whatever its name, where the kind has a mark."""
    named = named_compression(name)
    if named in _START_IF_NAMED and re.match(_START_IF_NAMED[named], start):
        return named
    return next((kind for mark, kind in _BY_START.items() if re.match(mark, start)), None)


def unpacked_blocks(file: BinaryIO, compression: str | None) -> Iterator[bytes]:
    """None is empty. A damaged or cut file raises one of DAMAGE, after the blocks that could be read."""
    if compression == "deflate":
        return filter(None, _inflated(file))
    if compression in ("snappy", "lz4"):
        return filter(None, _hadoop_blocks(file, compression))
    if compression in ("gzip", "bzip2"):
        stream = gzip.GzipFile(fileobj=file) if compression == "gzip" else bz2.BZ2File(file)
        return iter(lambda: stream.read1(_BLOCK), b"")
    if compression:
        file = _through_arrow(file, "zstd" if compression == "zstd" else "lz4")
    return iter(lambda: file.read(_BLOCK), b"")


def _through_arrow(file: BinaryIO, codec: str) -> BinaryIO:
    import pyarrow as pa

    return pa.CompressedInputStream(file, codec)


def _inflated(file: BinaryIO) -> Iterator[bytes]:
    stream, packed = zlib.decompressobj(), file.read(_BLOCK)
    while packed:
        if stream.eof:
            stream = zlib.decompressobj()
        yield stream.decompress(packed, _BLOCK)
        packed = (stream.unused_data if stream.eof else stream.unconsumed_tail) or file.read(_BLOCK)
    yield stream.flush()
    if not stream.eof:
        raise EOFError("it ends early")


def _hadoop_blocks(file: BinaryIO, codec: str) -> Iterator[bytes]:
    """Each block is its unpacked length, and then chunks that each follow their own packed length."""
    while header := file.read(4):
        left = _length(header)
        while left > 0:
            size = _length(file.read(4))
            if len(packed := file.read(size)) < size:
                raise EOFError("it ends early")
            chunk = _unsnapped(packed, left) if codec == "snappy" else _unpacked_lz4(packed)
            left -= len(chunk)
            yield chunk


def _length(header: bytes) -> int:
    if len(header) < 4:
        raise EOFError("it ends early")
    if (length := int.from_bytes(header)) > _LARGEST_HADOOP_BLOCK:
        raise OSError("a block is too long")
    return length


def _unsnapped(packed: bytes, most: int) -> bytes:
    import pyarrow as pa

    size = 0
    for place, byte in enumerate(packed[:5]):
        size |= (byte & 127) << 7 * place
        if byte < 128:
            break
    if size > most:
        raise OSError("a chunk is longer than its block")
    return pa.decompress(packed, size, "snappy", asbytes=True)


def _unpacked_lz4(packed: bytes) -> bytes:
    """A bare chunk does not tell its length, which Arrow finds only for one in a frame."""
    frame = _LZ4_FRAME_START + struct.pack("<I", len(packed)) + packed + bytes(4)
    return _through_arrow(io.BytesIO(frame), "lz4").read()
