"""The demo's invented platform: who follows whom, its past rumors with their times, and today's without."""

import heapq
import random
from datetime import datetime, timedelta
from itertools import product
from typing import NamedTuple

PAST_RUMORS, TODAYS_RUMORS = 200, 40
_GIVEN = "Ada Ben Cleo Dev Ema Femi Gus Hana Ivo Jun Kai Lena Milo Nia Omar Pia Ravi Sara Tom Uma"
_FAMILY = "Abe Berg Cruz Diaz Eze Fox Gill Holm Ito Jha Kim Lind Moss Ng Ortiz Park Roy Sato Tan Vega"
ACCOUNTS = [f"{given}.{family}".lower() for given, family in product(_GIVEN.split(), _FAMILY.split())]
_FOLLOWS_EACH, _CIRCLE, _FOLLOWS_A_STAR, _FOLLOWS_BACK = 4, 12, 0.25, 0.4
# A few accounts start most rumors, and anyone may start the rest.
_HABITUAL, _STARTED_BY_HABIT = 25, 0.6
_FEWEST_SHARES, _MOST_SHARES = 8, 36
# Some see a rumor in a search or a feed, so a real list of sharers is seldom connected.
_FOUND_ELSEWHERE = 0.1
_MINUTES_TO_SHARE, _HOURS_BETWEEN_RUMORS = 90, 6
_FIRST_DAY = datetime(2025, 1, 1)

Rows = list[tuple[str, ...]]


class Platform(NamedTuple):
    tables: dict[str, Rows]  # by file name, each with its header first
    sources: dict[str, str]  # of today's rumors


def invented_platform(seed: int) -> Platform:
    draw = random.Random(seed)
    accounts = draw.sample(ACCOUNTS, len(ACCOUNTS))
    followers, habitual = _followers(accounts, draw), draw.sample(accounts, _HABITUAL)

    def rumor() -> dict[str, float]:
        source = draw.choice(habitual if draw.random() < _STARTED_BY_HABIT else accounts)
        return _spread(source, followers, draw)

    history: Rows = [("snapshot", "node", "infected_at")]
    for number in range(PAST_RUMORS):
        began = _FIRST_DAY + timedelta(hours=_HOURS_BETWEEN_RUMORS * number)
        history += (
            (f"past-{number + 1:03}", node, (began + timedelta(minutes=lag)).isoformat(timespec="seconds"))
            for node, lag in rumor().items()
        )
    today = {f"rumor-{number + 1:02}": rumor() for number in range(TODAYS_RUMORS)}
    sources = {name: next(iter(shares)) for name, shares in today.items()}
    follows = sorted((follower, account) for account, own in followers.items() for follower in own)
    # In the order of the names, which holds no trace of who came first.
    members = [(name, node) for name, shares in today.items() for node in sorted(shares)]
    tables: dict[str, Rows] = {
        "edges.csv": [("follower", "followee"), *follows],
        "history.csv": history,
        "infected.csv": [("snapshot", "node"), *members],
        "truth.csv": [("snapshot", "source"), *sources.items()],
    }
    return Platform(tables, sources)


def _followers(accounts: list[str], draw: random.Random) -> dict[str, list[str]]:
    """Accounts sit in a ring, and follow those near them, or a star: a few stars draw most such follows."""
    fame = [1 / rank for rank in draw.sample(range(1, len(accounts) + 1), len(accounts))]
    followers: dict[str, set[str]] = {account: set() for account in accounts}
    for (place, account), _ in product(enumerate(accounts), range(_FOLLOWS_EACH)):
        if draw.random() < _FOLLOWS_A_STAR:
            followers[draw.choices(accounts, fame)[0]].add(account)
            continue
        friend = accounts[(place + draw.randint(-_CIRCLE, _CIRCLE)) % len(accounts)]
        followers[friend].add(account)
        if draw.random() < _FOLLOWS_BACK:
            followers[account].add(friend)
    return {account: sorted(own - {account}) for account, own in followers.items()}


def _spread(source: str, followers: dict[str, list[str]], draw: random.Random) -> dict[str, float]:
    """Each sharer's minutes since the start, in order. The delays are log-normal, so this is no SI rumor."""
    size, waiting, now = draw.randint(_FEWEST_SHARES, _MOST_SHARES), [(0.0, source)], 0.0
    shares: dict[str, float] = {}
    while len(shares) < size:
        if shares and (not waiting or draw.random() < _FOUND_ELSEWHERE):
            heapq.heappush(waiting, (now + 1, draw.choice(ACCOUNTS)))
        now, account = heapq.heappop(waiting)
        if account not in shares:
            shares[account] = now
            for follower in followers[account]:
                heapq.heappush(waiting, (now + _MINUTES_TO_SHARE * draw.lognormvariate(0, 1), follower))
    return shares
