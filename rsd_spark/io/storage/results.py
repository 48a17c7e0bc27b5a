"""Finding the finished results that a glob names."""

import re
from typing import NamedTuple
from urllib.parse import unquote

from rsd_spark.io.storage.locations import Location, beside
from rsd_spark.io.storage.publish import StoredRun, read_run
from rsd_spark.io.storage.swap import RUN_FILE, settled


class Finished(NamedTuple):
    folder: Location
    whole: Location  # where its tables are now
    record: StoredRun

    @property
    def labels(self) -> dict[str, str]:
        named = re.findall(r"/([^/=]+)=([^/]*)", self.folder.uri)
        return {unquote(name): unquote(value) for name, value in named}

    def has_changed(self) -> bool:
        now = _finished(self.folder)
        return now is None or (now.whole.uri, now.record) != (self.whole.uri, self.record)


def finished_results(pattern: Location) -> list[Finished]:
    folders = {one.uri: one for one in ([pattern] if pattern.exists() else pattern.matches())}
    # In the middle of a swap, a result may have only its promise to show for it.
    for promise in beside(pattern, "next").matches():
        folder = promise.parent / promise.name[1:].removesuffix(".rsd-next")
        folders[folder.uri] = folder
    return list(filter(None, (_finished(folders[uri]) for uri in sorted(folders))))


def _finished(folder: Location) -> Finished | None:
    whole = settled(folder)
    return Finished(folder, whole, read_run(whole)) if (whole / RUN_FILE).exists() else None
