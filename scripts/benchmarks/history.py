"""`calibrate` and `detect` on Spark, as a generated history grows from 1 to 10 million rows.

Rumors have 20 members on average, and one in a thousand has 5,000. Some of the million accounts are far more
active than others, and the more active start more rumors.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from commands import ON_SPARK, RSD, measure

ACCOUNTS = 1_000_000


def rumors(rows: int, seed: int, large: bool) -> pa.Table:
    draw = np.random.default_rng(seed)
    sizes = 2 + draw.geometric(1 / 18, rows // (25 if large else 20))
    sizes[::1000] = 5000 if large else 20
    rumor = np.repeat(np.arange(len(sizes)), sizes)
    activity = draw.random(len(rumor))
    times = rumor + 50 * draw.exponential(0.2 + activity)
    return pa.table(
        {"snapshot": rumor, "node": (ACCOUNTS * activity**2).astype(np.int64), "infected_at": times}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[1_000_000, 10_000_000])
    with tempfile.TemporaryDirectory() as name:
        history, today, model, out = (Path(name) / part for part in ("history", "today", "model.json", "out"))
        pq.write_table(rumors(20_000, 1, False).select(["snapshot", "node"]), today)
        flags = "--history", history, *ON_SPARK, "--overwrite"
        scoring = "--infected", today, "--method", "calibrated", "--model", model, "--out", out
        for rows in parser.parse_args().rows:
            pq.write_table(rumors(rows, 0, True), history)
            print(f"{rows:,} rows, calibrate: {measure(*RSD, 'calibrate', *flags, '--out', model)}")
            print(f"  detect on 1,000 snapshots: {measure(*RSD, 'detect', *flags, *scoring)}", flush=True)


if __name__ == "__main__":
    main()
