import pytest

from rsd_spark import InputError, pipeline

STAGES = {
    "detect": lambda network, infected, _: pipeline.detect_sources(
        pipeline.extract_snapshots(network, infected)
    ),
    "calibrate": pipeline.calibrate_ranker,
    "simulate": lambda network, *_: pipeline.simulate_cascades(network, 1, size=2),
}


@pytest.mark.parametrize("stage", STAGES)
def test_a_row_that_a_task_refuses_is_an_input_error(spark, tmp_path, stage):
    path = tmp_path / "edges.csv"
    path.write_text("src,dst\n" + "".join(f"{node},{node + 1}\n" for node in range(60)) + "61,\n")
    network = pipeline.load_network(spark, path)
    rumors = spark.range(60).selectExpr("id AS snapshot", "id AS node", "id AS source")
    with pytest.raises(InputError, match="malformed row: `61,`"):
        STAGES[stage](network, rumors.drop("source"), rumors.drop("node"))
