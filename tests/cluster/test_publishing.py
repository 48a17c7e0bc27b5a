import re
import sys

import pytest

from tests.cluster.servers import ROOT, run


@pytest.mark.thorough
@pytest.mark.parametrize(("store", "uri"), [("hadoop", "hdfs:///failing"), ("s3", "s3a://rsd/failing")])
def test_a_reader_finds_a_whole_result_whichever_step_fails(request, store, uri):
    command = [sys.executable, "-m", "tests.cluster.failing_publication", uri]
    steps = re.findall(r"at each of (\d+) steps", run(command, request.getfixturevalue(store), ROOT))
    assert len(steps) == 4
    assert min(map(int, steps)) >= 4
