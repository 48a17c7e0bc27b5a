"""`auto` beside the best single method that had the same evidence, on the same rumors of the manual's sets.

The figure is F1, which is top-1 accuracy for one source. `auto` is clearly worse where the 95% interval of
the paired difference lies below 0. The best method is picked on these same rumors, which favours it.
"""

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
from scipy import stats
from stories import rumors

import rsd_spark
from rsd_spark.methods.registry import AUTO, METHODS, traits_of
from rsd_spark.methods.several.matching import precision_recall_f1
from rsd_spark.runs.engines import EngineChoice
from rsd_spark.runs.study import run_study
from rsd_spark.tasks.study.config import read_study

CONF = Path(__file__).parents[2] / "conf"
# Each study's runs, and the columns that make a set. Its other cells are pooled, as the manual pools them.
STUDIES = {
    "posterior": (100, ["network"]),
    "evidence": (30, ["network"]),
    "sir-benchmark": (150, ["network"]),
    "several-sources": (30, ["network", "sources"]),
    "paper-synthetic": (3, ["network", "spread", "elapsed_known"]),
    "paper-real": (20, ["network", "spread", "elapsed_known"]),
    "delays": (150, ["network", "delay", "assumed_delay", "elapsed_known"]),
    "small": (150, ["network"]),
}
# The settings of the benchmarks `lisn` and `evidence count`, which have no study in conf.
SMALL = """elapsed_known = true
size = 30
networks = [
    { generator = "erdos-renyi", nodes = 100, p = 0.04 },
    { generator = "random-tree", nodes = 100 },
    { generator = "watts-strogatz", nodes = 100, neighbour_share = 0.05, rewiring = 0.1 },
    { name = "facebook, number unknown", edges = "facebook_combined.txt*", elapsed = 0.03, sources = "auto" },
]
"""
# A row for each rumor and method, with `snapshot`, `method`, `f1` and `probability`.
Sets = Iterator[tuple[str, pd.DataFrame]]


def rsd(*words: object) -> None:
    done = subprocess.run(
        [sys.executable, "-m", "rsd_spark", *map(str, words)], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)


def runnable(*evidence: str, exponential: bool = True) -> list[str]:
    return [
        traits.name
        for traits in map(traits_of, METHODS)
        if set(traits.needs) <= set(evidence) and not traits.is_guess
        if exponential or not traits.needs_exponential_delays
    ] + [AUTO]


def simulated(name: str, data: Path, scale: float, folder: Path) -> Sets:
    runs, keys = STUDIES[name]
    config = CONF / f"{name}.toml"
    if name == "small":
        (config := folder / "small.toml").write_text(SMALL)
    study = read_study(config, runs=max(round(runs * scale), 1), data=str(data / "networks"))
    methods = runnable("network", exponential=all(law.exponential_rate for law in study.laws.values()))
    study = replace(study, settings=replace(study.settings, methods=tuple(methods)))
    run_study(EngineChoice("local"), lambda _: study, str(config), str(folder / name), True)
    trials = pd.read_parquet(folder / name / "trials")
    trials["snapshot"] += trials[["nodes", "size", "infected_fraction"]].apply(
        lambda row: str(list(row)), axis=1
    )
    for values, own in trials.groupby(keys):
        yield f"{name}: {', '.join(map(str, values))}", own


def judged(platform: Path, flags: Sequence[object], methods: list[str], folder: Path) -> pd.DataFrame:
    found = "--method", ",".join(methods), "--out", folder / "found", "--overwrite"
    rsd("detect", *flags, "--infected", platform / "infected.csv", *found)
    rows = pd.read_parquet(folder / "found/estimates")
    truth = pd.read_csv(platform / "truth.csv", dtype=str).set_index("snapshot").source
    return rows.assign(f1=(rows.node == rows.snapshot.map(truth)).fillna(False).astype(float))


def cascades(data: Path, folder: Path) -> Sets:
    for name, direction in ("twitter", "none"), ("android", "none"), ("pheme", "backward"):
        platform = data / "cascades" / name
        flags = "--edges", platform / "edges.csv", "--direction", direction
        yield f"cascades: {name}", judged(platform, flags, runnable("network"), folder)


def with_history(platform: Path, folder: Path) -> tuple[list[object], list[str]]:
    """The flags, and the kinds of evidence."""
    flags, edges = ["--history", folder / "history.csv"], platform / "edges.csv"
    if not edges.exists():
        return flags, ["history"]
    return [*flags, "--edges", edges, "--direction", "backward"], ["history", "network"]


def histories(data: Path, folder: Path) -> Sets:
    for platform in (data / "history" / name for name in ("twitter", "android", "memes")):
        whole = pd.read_csv(platform / "history.csv")
        cut = whole[whole.infected_at <= whole.groupby("snapshot").infected_at.min().max()]
        flags, kinds = with_history(platform, folder)
        for label, history in ("whole", whole), ("cut", cut):
            history.to_csv(folder / "history.csv", index=False)
            rsd("calibrate", *flags, "--out", folder / "model.json", "--overwrite")
            with_model = (*flags, "--model", folder / "model.json"), runnable(*kinds, "model")
            yield f"history: {platform.name}, {label}, model", judged(platform, *with_model, folder)


def bare_histories(data: Path, folder: Path) -> Sets:
    """With no model. `earlier` judges the history's own last 40%, which no other set judges."""
    for platform in (data / "history" / name for name in ("twitter", "android", "memes")):
        whole, (flags, kinds) = pd.read_csv(platform / "history.csv"), with_history(platform, folder)
        whole.to_csv(folder / "history.csv", index=False)
        yield f"history: {platform.name}", judged(platform, flags, runnable(*kinds), folder)
        began = whole.groupby("snapshot").infected_at.transform("min")
        is_later = began > began.groupby(whole.snapshot).first().quantile(0.6)
        whole[~is_later].to_csv(folder / "history.csv", index=False)
        first = whole[is_later & (whole.infected_at == began)].drop_duplicates("snapshot", keep=False)
        first.rename(columns={"node": "source"}).to_csv(folder / "truth.csv", index=False)
        members = whole.loc[whole.snapshot.isin(first.snapshot), ["snapshot", "node"]]
        members.to_csv(folder / "infected.csv", index=False)
        yield f"history: {platform.name}, earlier", judged(folder, flags, runnable(*kinds), folder)


def stories(data: Path, folder: Path) -> Sets:
    """The lists are taken as partial, as in the benchmark `stories`, or the other methods would refuse."""
    network = rsd_spark.Network(pd.read_csv(data / "cascades/pheme/edges.csv"), direction="backward")
    members, sources = rumors(data / "cascades/pheme/stories")
    rows = []
    for story, nodes in members.items():
        options = {"snapshot": str(story), "sources": len(sources[story]), "seen": 0.9, "hidden_hops": 1}
        for method in runnable("network"):
            try:
                found = rsd_spark.detect(network, nodes, method, **options)
                named, chance = found.sources, (found.probabilities or {}).get(found.source)
            except rsd_spark.InputError:
                named, chance = [], None
            rows.append((story, method, precision_recall_f1(named, sources[story])[2], chance))
    yield "stories: pheme", pd.DataFrame(rows, columns=["snapshot", "method", "f1", "probability"])


def compared(trials: pd.DataFrame) -> str:
    f1 = trials.pivot(index="snapshot", columns="method", values="f1")
    best = f1.drop(columns=AUTO).mean().idxmax()
    gain = f1[AUTO] - f1[best]
    reach = stats.t.ppf(0.975, len(gain) - 1) * gain.sem()
    sure = f1.loc[trials[(trials.method == AUTO) & trials.probability.notna()].snapshot]
    return (
        f"{len(gain)} rumors; on the {len(sure)} with probabilities, auto {sure[AUTO].mean():.2f} "
        f"and {best} {sure[best].mean():.2f}; on all, auto {f1[AUTO].mean():.3f}, "
        f"{best} {f1[best].mean():.3f}, difference {gain.mean():+.3f} ± {reach:.3f}"
        f"{'; CLEARLY WORSE' if gain.mean() + reach < 0 else ''}"
    )


def main() -> None:
    real = {
        "cascades": cascades,
        "histories": histories,
        "bare-histories": bare_histories,
        "stories": stories,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="holds networks, cascades and history")
    parser.add_argument("--only", nargs="+", choices=[*real, *STUDIES], default=[*real, *STUDIES])
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every study's runs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rsd_spark.RsdWarning)
    for name in arguments.only:
        with tempfile.TemporaryDirectory() as folder:
            sets = (
                real[name](arguments.data, Path(folder))
                if name in real
                else simulated(name, arguments.data, arguments.scale, Path(folder))
            )
            for label, trials in sets:
                print(f"{label}: {compared(trials)}", flush=True)


if __name__ == "__main__":
    main()
