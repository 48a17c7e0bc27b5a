"""What each method sees in its top suspect, for a reader who has not met the method."""

# Each completes "It ranks first by …".
_CRITERIA = {
    "starlike": "how well a start there explains who is infected and who is not, in Yu and Tan's "
    "approximation",
    "rumor-centrality": "the number of orders in which a rumor from there could have reached the infected",
    "jordan": "having the fewest hops to the farthest infected node",
    "distance": "having the fewest hops in total to the other infected nodes",
    "posterior": "how well a start there explains who is infected and who is not, over all the ways that the "
    "rumor could have spread",
    "posterior-median": "lying the fewest hops from the source, on average",
    "calibrated": "likeness to the sources of past rumors",
    "random": "a random draw, which is no lead",
    "harmonic": "reaching the most infected nodes in the fewest hops",
    "past-starts": "the number of past rumors started",
    "netsleuth": "lying deepest inside the infected nodes, away from the uninfected",
    "lpsi": "having many infected nodes nearby, and few uninfected",
    "lisn": "how well the distances from there fit who is infected and who is not",
}


def rationale_of(method: str, sources: int = 1) -> str:
    return f"{'It ranks first' if sources == 1 else 'They lead'} by {_CRITERIA.get(method, method)}."
