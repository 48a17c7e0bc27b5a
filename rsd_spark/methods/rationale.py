"""What each method sees in its top suspect, for a reader who has not met the method."""

_RATIONALES = {
    "starlike": "A rumor from this node best explains who is infected and who is not, by Yu and Tan's "
    "approximate likelihood.",
    "rumor-centrality": "From this node there are the most orders in which the infected could have been "
    "reached.",
    "jordan": "This node has the fewest hops to the farthest infected node.",
    "distance": "This node has the fewest hops to the other infected nodes in total.",
    "posterior": "Over all the ways in which the rumor could have spread, this start best explains who is "
    "infected and who is not.",
    "posterior-median": "This node is expected to lie the fewest hops from the source.",
    "calibrated": "This node looks most like the sources of past rumors.",
    "random": "It is a random draw, and no lead.",
    "harmonic": "This node reaches the most infected nodes in the fewest hops.",
    "past-starts": "This node started the most past rumors.",
    "netsleuth": "This node lies deepest inside the infected nodes, away from the uninfected.",
    "lpsi": "This node has the most infected nodes around it, and the fewest uninfected.",
    "lisn": "This node's distances best fit who is infected and who is not.",
}


def rationale_of(method: str, sources: int = 1) -> str:
    rationale = _RATIONALES.get(method, f"This node has the best score by {method}.")
    return rationale if sources == 1 else f"Of each in turn: {rationale}"
