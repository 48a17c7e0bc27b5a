"""A whole network as one file, for the work that may wander anywhere in it.

The executors count, number and sort it in two scans. The driver holds the nodes, and one part at a time.
"""

import pickle
import tempfile
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from rsd_spark.errors import InputError
from rsd_spark.model.network.key_table import KeyTable, write_key_table
from rsd_spark.model.network.named import NO_ROWS
from rsd_spark.model.network.network_file import NetworkFile, write_network_file
from rsd_spark.model.numeric.arrays import Ints
from rsd_spark.pipeline.read.frames import SparkNetwork
from rsd_spark.pipeline.runtime.shipping import Shipped, scratch_path, ship
from rsd_spark.pipeline.runtime.tasks import held, map_batches, packed, streamed, unpacked
from rsd_spark.tasks import network_parts

ShippedNetwork: TypeAlias = Shipped[NetworkFile]

_MOST_NODES = 2**31 - 1
_LONG_ID = 127  # the last length that one byte of UTF-8 holds


def ship_network(network: SparkNetwork) -> ShippedNetwork:
    """It lasts as long as the session."""
    return ship(network.rows.sparkSession, network_file(network), NetworkFile)


def network_file(network: SparkNetwork) -> Path:
    """It takes 16 bytes a node plus its id, and 8 bytes an edge, or 40 with a direction or weights."""
    path = scratch_path(network.rows.sparkSession)
    if kept := network.origin and network.origin.kept(network.direction):
        kept.provide(path, partial(_build, network))
    else:
        _build(network, path)
    return path


def _build(network: SparkNetwork, path: Path) -> None:
    spark, rows = network.rows.sparkSession, network.rows.withColumn("dst", F.coalesce("dst", "src"))
    # Edges travel as hashes of their ids, which spares a join of the whole network with its numbering.
    for salt in count():
        nodes = _nodes_in_order(rows, salt)
        keys, ends = (np.array(nodes[name]) for name in ("key", "ends"))
        if np.diff(np.sort(keys)).all():
            break
    write_key_table(table_path := scratch_path(spark), keys)
    hashed = rows.withColumns({end: _key(end, salt) for end in ("src", "dst")})
    pieces = _pieces(
        hashed, ship(spark, table_path, KeyTable), network_parts.part_bounds(ends), network.direction
    )
    with tempfile.TemporaryDirectory(dir=path.parent) as spool:
        parts, entries = _spooled(pieces, Path(spool), int(ends.sum()))
        write_network_file(
            path, nodes["id"].combine_chunks(), entries, (pickle.loads(part.read_bytes()) for part in parts)
        )


def _key(column: str, salt: int) -> Column:
    return F.xxhash64(F.lit(salt), column)


def _in_node_order(column: str) -> Column:
    """By length and then by text, as one key. Spark is quick only where a key's first 8 bytes differ."""
    length = F.length(column)
    if_long = F.when(length >= _LONG_ID, F.format_string("%010d", length)).otherwise("")
    return F.concat(F.char(F.least(length, F.lit(_LONG_ID))), if_long, column)


def _nodes_in_order(rows: DataFrame, salt: int) -> pa.Table:
    """Each node's `id`, its `key`, and how many `ends` of rows it is."""
    counts = map_batches(rows.select("src", "dst"), network_parts.count_ends, network_parts.COUNTS)
    # Shuffle first: the tasks have counted already, and Spark's own partial count would only spill.
    counted = counts.repartition("id").groupBy("id").agg(F.sum("ends").alias("ends"))
    schema = pa.schema({"id": pa.large_string(), "ends": pa.int64(), "key": pa.int64()})
    with ExitStack() as cleanup:
        # A sort reads its input twice. The driver fetches one partition at a time, so all are made first.
        ordered = held(counted, cleanup).orderBy(_in_node_order("id")).withColumn("key", _key("id", salt))
        batches = held(packed(ordered), cleanup)
        batches.count()
        parts = [part.cast(schema) for part in unpacked(batches)]
    if not parts:
        raise InputError(NO_ROWS)
    nodes = pa.concat_tables(parts)
    if len(nodes) > _MOST_NODES:
        raise InputError(f"The network has {len(nodes):,} nodes, and a task can hold {_MOST_NODES:,}.")
    return nodes


def _pieces(hashed: DataFrame, table: Shipped[KeyTable], bounds: Ints, direction: str) -> DataFrame:
    directed, parts = direction != "none", len(bounds) - 1
    ends = map_batches(
        hashed,
        lambda batches: network_parts.split_ends(table.open(), bounds, directed, batches),
        network_parts.ENDS,
    )
    grouped = ends.repartition(parts, "part").sortWithinPartitions("part")
    built = map_batches(grouped, partial(network_parts.build_parts, bounds, direction), network_parts.PIECES)
    # The driver fetches one partition at a time, so without this shuffle only one would be built at a time.
    return built.repartition(parts, "part", "offset") if parts > 1 else built


def _spooled(pieces: DataFrame, folder: Path, ends: int) -> tuple[list[Path], int]:
    """The parts' files in order, and how many entries they hold."""
    counts = {}
    for piece in streamed(pieces):
        counts[piece.part] = piece.ends, piece.entries
        (file := folder / str(piece.part)).touch()
        with file.open("r+b") as opened:
            opened.seek(piece.offset)
            opened.write(piece.batch)
    if sum(own for own, _ in counts.values()) != ends or len(counts) <= max(counts):
        raise InputError(network_parts.CHANGED)
    return [folder / str(part) for part in sorted(counts)], sum(own for _, own in counts.values())
