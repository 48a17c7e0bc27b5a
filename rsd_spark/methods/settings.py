"""What the user chose for a whole run, and the checks on it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Protocol

from rsd_spark.errors import InputError, require_positive, require_share, require_whole
from rsd_spark.methods.registry import (
    AUTO,
    CHOICES,
    DEFAULT_METHOD,
    METHODS,
    auto_traits,
    estimator_of,
    traits_of,
)
from rsd_spark.methods.source_count import SourcePrior
from rsd_spark.model.delays.law import DelayLaw, Exponential
from rsd_spark.model.ranker import Ranker, TrainedOn

if TYPE_CHECKING:
    from rsd_spark.methods.base import EvidenceKind, Traits

_REMEDIES = {
    "network": "a network. Pass --edges.",
    "history": "past rumors. Pass --history.",
    "model": "a model. Fit one with `rsd calibrate` and pass --model.",
}


@dataclass(frozen=True)
class Settings:
    """`checked_settings` builds one from raw arguments."""

    methods: tuple[str, ...] = (DEFAULT_METHOD,)
    law: DelayLaw = field(default_factory=Exponential)
    level: float = 0.9
    seed: int = 0
    max_sweeps: int | None = None  # None leaves the sampler's default budget
    model: Ranker | None = None
    recovery_rate: float | None = None
    sources: int | SourcePrior | None = None  # None is one, though each component is then scored on its own
    network_size: int | None = None  # which a prior on the sources needs
    infectors: bool = False  # whether to sample who infected whom, even where the posterior does not need it
    checks_model: bool = True

    @property
    def source_count(self) -> int | None:
        """None where the method is to judge it."""
        return None if isinstance(self.sources, SourcePrior) else self.sources or 1

    @property
    def is_plain(self) -> bool:
        return self.recovery_rate is None and self.source_count == 1

    @property
    def traits(self) -> list[Traits]:
        run = self.model is not None, self.law.exponential_rate is not None
        return [auto_traits(*run) if method == AUTO else traits_of(method) for method in self.methods]


class _HasRates(Protocol):
    @property
    def direction(self) -> str: ...

    @property
    def weighted(self) -> bool: ...


@dataclass(frozen=True)
class Given:
    """The kinds of evidence that a run's snapshots come with."""

    network: bool = True
    direction: str = "none"
    weights: bool = False
    history: bool = False
    times: bool = False
    hidden: bool = False

    @classmethod
    def of(cls, network: _HasRates | None, history: bool, times: bool = False, hidden: bool = False) -> Given:
        if network is None:
            return cls(False, "none", False, history, times, hidden)
        return cls(True, network.direction, network.weighted, history, times, hidden)

    @property
    def kinds(self) -> list[EvidenceKind]:
        present: dict[EvidenceKind, bool] = {
            "network": self.network,
            "direction": self.direction != "none",
            "weights": self.weights,
            "history": self.history,
            "times": self.times,
            "hidden nodes": self.hidden,
        }
        return [kind for kind, is_present in present.items() if is_present]

    @property
    def learnable(self) -> TrainedOn:
        return TrainedOn(self.network, self.direction, self.history)


def checked_settings(
    methods: str | Sequence[str],
    law: DelayLaw,
    level: float | None = None,
    seed: int = 0,
    max_sweeps: int | None = None,
    model: Ranker | None = None,
    recovery_rate: float | None = None,
    sources: int | SourcePrior | None = None,
    infectors: bool = False,
) -> Settings:
    """`methods` is a list of names, or a text with commas. `level` defaults to the model's, or 0.9."""
    names = [name.strip() for name in methods.split(",")] if isinstance(methods, str) else list(methods)
    for name in names or [""]:
        if name not in CHOICES:
            raise InputError(f"There is no method {name!r}. Choose from {', '.join(CHOICES)}.")
    declared = Settings(tuple(names), law, model=model).traits
    for traits in declared:
        if traits.needs_exponential_delays and law.exponential_rate is None:
            raise InputError(
                f"The method {traits.name} needs exponential delays{' for a model' * traits.chooses}. "
                f"Use {DEFAULT_METHOD} with this delay law, or leave the law out."
            )
    if infectors and not any(traits.assumes_model for traits in declared):
        user = next(name for name in METHODS if traits_of(name).assumes_model)
        raise InputError(f"--infectors needs the method {user}. Add it to --method.")
    if model is None:
        _require(names, "model")
    else:
        _check_model(declared, model, level)
    return Settings(
        tuple(dict.fromkeys(names)),
        law,
        require_share("level", (model.level if model else 0.9) if level is None else level),
        require_whole("seed", seed, least=0),
        None if max_sweeps is None else require_whole("max-sweeps", max_sweeps),
        model,
        None if recovery_rate is None else require_positive("--recovery-rate", recovery_rate),
        sources,
        infectors=infectors,
    )


def check_evidence(settings: Settings, given: Given) -> list[str]:
    """Refuse a method that lacks what it needs. Evidence that a method cannot use is named in one warning."""
    if settings.model is not None:
        _require_same_evidence(settings.model.trained_on, given.learnable)
    for kind in ("network", "history"):
        if kind not in given.kinds:
            _require(settings.methods, kind)
    kinds = given.kinds
    if settings.recovery_rate:
        kinds.append("recovery")
    declared = [traits for traits in settings.traits if not traits.is_guess]
    unused = {
        traits.name: [kind for kind in kinds if kind != "network" and not traits.takes(kind)]
        for traits in declared
    }
    notes = [f"{name} cannot use the {_listed(own)}" for name, own in unused.items() if own]
    sentences = [f"Some evidence is ignored: {'; '.join(notes)}."] if notes else []
    if declared and settings.model is None:
        sentences += _better_use(
            settings, given, [k for k in kinds if all(k in own for own in unused.values())]
        )
    return [" ".join(sentences)] if sentences else []


def _better_use(settings: Settings, given: Given, unused: list[EvidenceKind]) -> list[str]:
    """`unused` is the evidence that none of the run's methods takes."""
    if given.history:
        return [
            f"A history serves best through a model: run `rsd calibrate`, then --method {AUTO} with --model."
        ]
    usable = [kind for kind in unused if replace(settings, methods=(AUTO,)).traits[0].takes(kind)]
    return [f"--method {AUTO} can use the {_listed(usable, 'and')}."] if usable else []


def _listed(words: Sequence[str], joint: str = "or") -> str:
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _require(methods: Collection[str], absent: str) -> None:
    for name in methods:
        if absent in traits_of(name).needs:
            raise InputError(f"The method {name} needs {_REMEDIES[absent]}")


def _check_model(declared: Collection[Traits], model: Ranker, level: float | None) -> None:
    user = next(name for name in METHODS if traits_of(name).takes("model"))
    if not any(traits.takes("model") for traits in declared):
        raise InputError(f"Only the method {user} uses a model. Add --method {user} or --method {AUTO}.")
    estimator_of(user).check_model(model)
    if level not in (None, model.level):
        raise InputError(
            f"The model's sets were calibrated for level {model.level:g}, not {level}. "
            "Leave --level out, or run `rsd calibrate` with it."
        )


def _require_same_evidence(trained: TrainedOn, given: TrainedOn) -> None:
    for kind, what, flag in (("network", "a network", "--edges"), ("history", "past rumors", "--history")):
        if getattr(trained, kind) and not getattr(given, kind):
            raise InputError(f"The model was trained with {what}, and this run has none. Pass {flag}.")
        if getattr(given, kind) and not getattr(trained, kind):
            raise InputError(
                f"The model was trained without {what}. Leave out {flag}, or run `rsd calibrate` with it."
            )
    if trained.direction != given.direction:
        raise InputError(
            f"The model was trained with the direction {trained.direction}, and this run has "
            f"{given.direction}. Pass --direction {trained.direction}, or run `rsd calibrate` again."
        )
