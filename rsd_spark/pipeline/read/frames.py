"""The DataFrames and graphs that a caller hands to a stage, in the one form that the stages use."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import pyarrow as pa
from graphframes import GraphFrame
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from rsd_spark.errors import InputError
from rsd_spark.io.read.columns import EDGES, HISTORY, TableSpec
from rsd_spark.io.read.rows import RowParser, row_schema
from rsd_spark.model.network.adjacency import require_direction
from rsd_spark.pipeline.read.integer_ends import near_nodes
from rsd_spark.pipeline.read.load import LoadedNetwork
from rsd_spark.pipeline.runtime.tasks import map_tables
from rsd_spark.tasks.history import HISTORY_COLUMNS, require_history_columns
from rsd_spark.tasks.missing_ids import MOST_LOOKALIKES, lookalikes_among


class SparkNetwork(NamedTuple):
    rows: DataFrame  # `src`, `dst` and perhaps `weight`. A row with a null `dst` only declares its `src`
    vertices: DataFrame  # computing them may shuffle the whole network
    direction: str
    # Given a few nodes, the rows that touch them and perhaps others, sooner than `rows` could be filtered.
    near: Callable[[DataFrame], DataFrame] | None = None
    origin: LoadedNetwork | None = None

    @property
    def weighted(self) -> bool:
        return "weight" in self.rows.columns

    @property
    def is_plain(self) -> bool:
        return self.direction == "none" and not self.weighted

    @property
    def edges(self) -> DataFrame:
        """The ends of the rows that join two nodes."""
        joining = F.col("src") != F.col("dst")
        return self.rows.where(joining & (F.col("weight") > 0) if self.weighted else joining).select(
            "src", "dst"
        )

    def lookalikes(self, missing: list[str]) -> list[str]:
        found = map_tables(
            self.rows, lambda edges: lookalikes_among(missing, edges), pa.schema({"id": pa.string()})
        )
        return [row.id for row in found.distinct().limit(MOST_LOOKALIKES).collect()]


AnyNetwork: TypeAlias = GraphFrame | LoadedNetwork | SparkNetwork


def spark_network(
    network: AnyNetwork, direction: str | None = None, weight: str | None = None
) -> SparkNetwork:
    """`direction` replaces a loaded network's own, and `weight` names a column of a GraphFrame's edges."""
    if isinstance(network, LoadedNetwork):
        network = SparkNetwork(
            network._scan.rows,
            network.graph.vertices,
            network._files.direction,
            network._scan.rows_near,
            network,
        )
    if isinstance(network, SparkNetwork):
        if weight is not None:
            raise InputError("Give weight to load_network, which reads that column.")
    else:
        network = SparkNetwork(
            _rows_of(network, weight), network.vertices, "none", partial(_rows_of, network, weight)
        )
    return (
        network
        if direction is None
        else network._replace(direction=require_direction("direction", direction))
    )


def _rows_of(graph: GraphFrame, weight: str | None, near: DataFrame | None = None) -> DataFrame:
    ends = [F.col(end).cast("string") for end in ("src", "dst")]
    if weight is None:
        edges = graph.edges.select("src", "dst")
        edges = (edges if near is None else near_nodes(edges, near)).select(*ends).dropna()
    elif weight in graph.edges.columns:
        own = graph.edges.select(*ends, graph.edges[weight].alias("weight")).dropna(subset=["src", "dst"])
        edges = _parsed(own, EDGES.weighted_by("weight"), "The graph")
    else:
        raise InputError(
            f"The graph's edges have no column {weight!r}; they have {', '.join(graph.edges.columns)}."
        )
    declared = graph.vertices.select(F.col("id").cast("string").alias("src")).dropna()
    return edges.unionByName(declared, allowMissingColumns=True)


def snapshot_and_node(frame: DataFrame, what: str, only_snapshot: str | None, *others: Column) -> DataFrame:
    if "node" not in frame.columns:
        raise InputError(f"The {what} needs a `node` column; it has {', '.join(frame.columns)}.")
    return frame.select(
        optional(frame, "snapshot", "string", only_snapshot), F.col("node").cast("string"), *others
    )


def optional(frame: DataFrame, name: str, kind: str, default: str | None = None) -> Column:
    return (F.col(name) if name in frame.columns else F.lit(default)).cast(kind).alias(name)


def history_rows(history: DataFrame) -> DataFrame:
    require_history_columns(history.columns)
    own = snapshot_and_node(history, "history", None, F.col("infected_at"))
    if dict(own.dtypes)["infected_at"] == "double":
        return own
    return _parsed(own.select(*HISTORY_COLUMNS), HISTORY, "The history")


def source_pairs(truth: DataFrame) -> DataFrame:
    return truth.select(*(F.col(name).cast("string") for name in ("snapshot", "source"))).distinct()


def _parsed(frame: DataFrame, spec: TableSpec, what: str) -> DataFrame:
    parser = RowParser.of_columns(spec, None)

    def parse(rows: pa.Table) -> pa.Table:
        return pa.Table.from_batches(
            [parser.parse(batch, lambda _: what)[0] for batch in rows.to_batches()], schema
        )

    schema = row_schema(spec)
    return map_tables(frame, parse, schema)
