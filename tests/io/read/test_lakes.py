"""Tables and folders as a lake holds them."""

import json
import shutil

import pandas as pd
import pyarrow as pa
import pytest
from deltalake import DeltaTable, write_deltalake

from rsd_spark import InputError, pipeline
from rsd_spark.io.read.columns import HISTORY, INFECTED
from rsd_spark.io.read.inputs import EdgeFiles, survey_edges
from rsd_spark.io.read.streaming import RowStream
from rsd_spark.io.read.survey import survey
from rsd_spark.io.storage.hadoop import hadoop_location
from rsd_spark.pipeline.read.load import load_table

EDGES = [("1", "2"), ("2", "3"), ("3", "4")]


def frame(rows=EDGES, **more):
    return pd.DataFrame(rows, columns=["src", "dst"]).astype(int).assign(**more)


def embedded(path):
    rows = RowStream(survey_edges(EdgeFiles(str(path))), False).table()
    return sorted(zip(*rows.to_pydict().values(), strict=True))


@pytest.fixture
def delta(tmp_path):
    """Overwritten, checkpointed, and then with a row deleted."""
    path, options = tmp_path / "a table", {"partition_by": ["day"]}
    write_deltalake(path, frame([(7, 8)], day="a b:%20"), **options)
    write_deltalake(
        path, frame([*EDGES, (5, 6)], day=["a b:%20", "x", "x", "x"]), mode="overwrite", **options
    )
    DeltaTable(path).create_checkpoint()
    (path / "_delta_log" / f"{0:020}.json").unlink()
    DeltaTable(path).delete("src = 5")
    return path


def test_a_delta_table_is_read_at_its_current_version(read, delta):
    assert len(pd.read_parquet(delta)) > len(EDGES)
    assert read.edges(delta) == EDGES


@pytest.mark.parametrize(
    ("part", "rows"), [("day=x", EDGES[1:]), ("day=*", EDGES), ("*/*.parquet", EDGES), ("..", EDGES)]
)
def test_dead_rows_stay_dead_by_any_path(delta, part, rows):
    assert embedded(delta / part) == rows


def commit(table, *actions):
    log = table / "_delta_log" / f"{DeltaTable(table).version() + 1:020}.json"
    log.write_text("\n".join(map(json.dumps, actions)))


def test_deletion_vectors_are_refused_only_where_there_are_some(tmp_path):
    write_deltalake(tmp_path, frame())
    features = {"readerFeatures": ["deletionVectors"], "writerFeatures": ["deletionVectors"]}
    commit(tmp_path, {"protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **features}})
    assert embedded(tmp_path) == EDGES
    first = map(json.loads, (tmp_path / "_delta_log" / f"{0:020}.json").read_text().splitlines())
    (added,) = (action["add"] for action in first if "add" in action)
    vector = {
        "storageType": "u",
        "pathOrInlineDv": "0" * 20,
        "offset": 1,
        "sizeInBytes": 34,
        "cardinality": 1,
    }
    removed = {"path": added["path"], "dataChange": True}
    commit(tmp_path, {"remove": removed}, {"add": added | {"deletionVector": vector}})
    with pytest.raises(InputError, match="deletion vectors"):
        embedded(tmp_path)


@pytest.mark.parametrize(
    ("mark", "given", "cause"),
    [
        ("metadata/v1.metadata.json", ".", "an Iceberg table"),
        ("metadata/v1.metadata.json", "data", "an Iceberg table"),
        ("metadata/v1.metadata.json", "data/*.parquet", "an Iceberg table"),
        (".hoodie/hoodie.properties", ".", "a Hudi table"),
        ("delete_delta_0000002_0000002_0000/bucket_00000", ".", "a transactional Hive table"),
    ],
)
def test_other_lakes_are_refused_by_cause(read, tmp_path, mark, given, cause):
    for name in (mark, "data/0.parquet"):
        (tmp_path / name).parent.mkdir()
        frame().to_parquet(tmp_path / name)
    with pytest.raises(InputError, match=f"is {cause}.* connector"):
        read.edges(tmp_path / given)


def test_a_streams_uncommitted_file_is_passed_over(spark, tmp_path):
    frame(day="x").to_parquet(tmp_path / "in", partition_cols=["day"])
    stream = spark.readStream.schema("src long, dst long, day string").parquet(str(tmp_path / "in"))
    writer = stream.writeStream.partitionBy("day").option("checkpointLocation", str(tmp_path / "state"))
    writer.trigger(availableNow=True).start(str(tmp_path / "out")).awaitTermination()
    frame([(7, 8)]).to_parquet(tmp_path / "out/day=x/part-failed.parquet")
    assert embedded(shutil.move(tmp_path / "out", tmp_path / "moved")) == EDGES


@pytest.mark.parametrize("pattern", ["snapshot=*", "*/*.csv"])
def test_a_glob_keeps_the_folders_column(read, tmp_path, pattern):
    for name, node in (("a%20b", 1), ("c", 2)):
        (tmp_path / f"snapshot={name}").mkdir()
        (tmp_path / f"snapshot={name}/list.csv").write_text(f"node\n{node}\n")
    assert read.table(tmp_path / pattern, INFECTED) == [("a b", "1", None), ("c", "2", None)]


def test_a_glob_of_edges_may_gather_unlike_folders(tmp_path):
    for name, rows in (("day=1", EDGES[:1]), ("old", EDGES[1:])):
        (tmp_path / name).mkdir()
        frame(rows).to_parquet(tmp_path / name / "edges.parquet")
    assert embedded(tmp_path / "*") == EDGES


def test_text_in_each_of_hadoops_codecs_keeps_its_header_apart(spark, tmp_path):
    """One line is longer than the codecs' buffer, so its block has several chunks."""
    lines = spark.sql(
        "SELECT explode(array('src,dst,note', '1,2,' || repeat('x', 300000), '2,3,y', '3,4,z'))"
    ).coalesce(1)
    codecs = ["snappy", "lz4", "deflate", "bzip2", "zstd"]
    for codec in codecs[:-1]:
        lines.write.text(str(tmp_path / codec), compression=codec)
    text = "\n".join(row[0] for row in lines.collect()).encode()
    (tmp_path / "zstd").mkdir()  # which Spark reads, but does not write
    (tmp_path / "zstd/part-0.zst").write_bytes(pa.compress(text, "zstd", asbytes=True))
    assert embedded(tmp_path) == sorted(EDGES * len(codecs))
    assert sorted(map(tuple, pipeline.load_network(spark, tmp_path).graph.edges.collect())) == embedded(
        tmp_path
    )
    for codec in codecs:
        (file,) = (tmp_path / codec).glob("part-*")
        file.write_bytes(file.read_bytes()[:-9])
        with pytest.raises(InputError, match="damaged or incomplete"):
            embedded(file)


def test_remote_parquet_is_surveyed_with_no_job_whatever_its_timestamps(spark, tmp_path):
    for part in range(5):
        rows = {"snapshot": "a", "node": [part], "infected_at": pd.Timestamp(part, unit="s").as_unit("ns")}
        pd.DataFrame(rows).to_parquet(tmp_path / f"{part}.parquet")
    jobs = spark.sparkContext.statusTracker().getJobIdsForGroup
    before = max(jobs(), default=None)
    loaded = load_table(spark, survey(hadoop_location(f"file:{tmp_path}", spark), HISTORY, spark), False)
    assert max(jobs(), default=None) == before
    assert sorted(map(tuple, loaded.frame.collect())) == [("a", str(part), part) for part in range(5)]


def test_a_catalogs_tables_give_what_their_files_do(spark, rsd, tmp_path):
    edges = "SELECT id AS follower, id + 1 AS followee, named_struct('a', 1) AS more FROM range(8)"
    spark.sql(edges).createOrReplaceTempView("follows")
    spark.sql("SELECT 'r' AS rumor, id AS `user id` FROM range(2, 7)").createOrReplaceTempView("today")
    done = rsd("detect", "--edges", "table:follows", "--infected", "table:today", "--out", tmp_path / "out")
    assert done.status == 0, done.err
    assert pd.read_parquet(tmp_path / "out/estimates")[["snapshot", "node"]].values.tolist() == [["r", "4"]]
    for name in ("absent", "follows; DROP VIEW follows", "(SELECT 1 AS src, 2 AS dst)"):
        assert "cannot open" in rsd("inspect", "--edges", f"table:{name}").err
    assert "--engine spark" in rsd("inspect", "--edges", "table:follows", "--engine", "local").err
