"""Start or stop real servers on loopback. Their data, settings and logs go under one folder."""

import argparse
import shlex
from pathlib import Path

from connect import start_connect
from daemons import stop_all
from hadoop import start_hadoop
from s3 import start_s3

_STARTERS = {"hadoop": start_hadoop, "s3": start_s3, "connect": start_connect}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/servers", description=__doc__)
    actions = parser.add_subparsers(dest="action", required=True)
    start = actions.add_parser("start")
    start.add_argument("kind", choices=_STARTERS)
    for action in (start, actions.add_parser("stop")):
        action.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    if arguments.action == "stop":
        stop_all(folder)
        return
    if (folder / "pids").exists():
        parser.error(f"servers were started in {folder}. Stop them first.")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        variables = _STARTERS[arguments.kind](folder)
    except BaseException:
        stop_all(folder)
        raise
    for name, value in variables.items():
        print(f"export {name}={shlex.quote(value)}")


if __name__ == "__main__":
    main()
