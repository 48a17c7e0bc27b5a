"""A preview as JSON values. Result folders store these, so a key keeps its meaning for good."""

from typing import NotRequired, TypedDict


class Source(TypedDict):
    node: str
    rivals: list[tuple[str, float]]  # its own likeliest suspects, with their probabilities
    probability: NotRequired[float | None]


class Infection(TypedDict):
    node: str
    listed: bool
    reached: float
    infected_at: float | None
    infector: str | None  # the likeliest; None if it is likeliest to be a source
    probability: float


class Leaders(TypedDict):
    """One method's first few suspects."""

    nodes: list[str]
    scores: list[float]
    probabilities: list[float] | None
    ties: int
    elapsed: float | None
    set_size: int | None
    credible_mass: float | None
    converged: bool | None
    # The first release's folders lack the rest.
    reasons: NotRequired[list[list[str]]]
    sources: NotRequired[list[Source]]
    unlisted: NotRequired[list[str]]  # those of the nodes above that the infected list lacks
    count_probabilities: NotRequired[list[float] | None]  # of 1, 2, … sources
    clash: NotRequired[bool]
    problem: NotRequired[str | None]
    # The second release's lack these too.
    credible_set: NotRequired[list[str] | None]  # its first few
    model_p: NotRequired[float | None]
    chosen: NotRequired[str | None]  # like the next, only for `auto`
    chosen_because: NotRequired[str | None]


class Standings(TypedDict):
    """Of each drawn node. None where it is no candidate, or its score cannot be compared with the others'."""

    ranks: list[int | None]
    scores: list[float | None]


class Drawing(TypedDict):
    """Edges and boundary nodes refer to positions in `nodes`, which starts with the leading component."""

    nodes: list[str]
    main_size: int
    absent: list[int]
    edges: list[list[int]]
    n_edges: int
    boundary: list[list[int]]  # a boundary node has no id here, and is the drawn nodes that it touches
    boundary_thinned: bool
    methods: dict[str, Standings]
    # Earlier releases' folders lack the rest.
    unlisted: NotRequired[list[int]]  # they come last
    recovered: NotRequired[list[int]]
    one_way: NotRequired[list[list[int]]]  # those edges again, from tail to head
    infections: NotRequired[list[list[int]]]  # the likely ones, from infector to infected


class Curves(TypedDict):
    nodes: list[str]
    times: list[float]
    log_likelihoods: list[list[float]]
    floor: float
    elapsed: float | None


class Preview(TypedDict):
    snapshot: str
    n_infected: int
    n_boundary: int
    n_components: int
    n_absent: int
    absent: list[str]
    methods: dict[str, Leaders]
    drawing: Drawing | None  # None with no network
    curves: Curves | None
    infections: NotRequired[list[Infection]]  # the earliest
    n_recovered: NotRequired[int | None]  # None if the list has no states
    n_unlisted: NotRequired[int | None]  # expected among the infected; None if the list is complete
