"""Scoring in shares, so that a large snapshot's work can spread over many tasks."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from rsd_spark.methods.detection import Work, merge, plan, problems_of, run_work
from rsd_spark.methods.ranking import ComponentScores
from rsd_spark.methods.settings import Settings
from rsd_spark.model.snapshot.snapshot import Snapshot
from rsd_spark.tasks.extract import NamedSnapshot

Row = TypeVar("Row", bound=tuple[Any, ...])
# From a snapshot and its scored components to its row of a result.
Finish = Callable[[NamedSnapshot, list[ComponentScores]], Row]
# Each piece of work, with its place in the plan and its result.
Done = list[tuple[int, Work, Any]]


def count_shares(size: int, block_size: int, most: int) -> int:
    return min(-(-2 * size // block_size), most) if size > block_size else 1


def run_share(snapshot: Snapshot, settings: Settings, block_size: int, share: int, shares: int) -> Done:
    problems = problems_of(snapshot, settings)
    own = list(enumerate(plan(snapshot, problems, settings, block_size)))[share::shares]
    return [(place, work, run_work(problems, settings, work)) for place, work in own]


def join_shares(snapshot: Snapshot, settings: Settings, shares: Iterable[Done]) -> list[ComponentScores]:
    done = sorted((piece for share in shares for piece in share), key=lambda piece: piece[0])
    return merge(
        snapshot, problems_of(snapshot, settings), settings, [(work, result) for _, work, result in done]
    )
