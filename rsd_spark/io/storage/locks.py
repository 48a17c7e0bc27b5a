"""Keeping two runs from writing one result."""

import fcntl
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import LocalLocation, Location, beside

_ABANDONED_AFTER_SECONDS = 60.0
_RENEWALS_BEFORE_THAT = 6


@contextmanager
def sole_writer(target: Location) -> Iterator[None]:
    """Locally, one run at a time aims at a folder. The system frees the lock when its holder dies."""
    lock = beside(target, "lock")
    if not isinstance(lock, LocalLocation):
        yield
        return
    lock.path.parent.mkdir(parents=True, exist_ok=True)
    with lock.path.open("a") as held:
        try:
            fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
            ours = os.path.samestat(os.fstat(held.fileno()), lock.path.stat())
        except (BlockingIOError, FileNotFoundError):
            ours = False
        if not ours:
            raise InputError(f"Another run is writing {target}. Wait for it, or name another folder.")
        try:
            yield
        finally:
            lock.remove()


@contextmanager
def sole_swapper(target: Location) -> Iterator[None]:
    """A remote store has no lock that dies with its holder, so a lock file guards the swap alone."""
    lock = beside(target, "lock")
    if isinstance(lock, LocalLocation):
        yield
        return
    _acquire(lock)
    released = threading.Event()
    renewer = threading.Thread(target=_renew, args=(lock, released), daemon=True)
    renewer.start()
    try:
        yield
    finally:
        released.set()
        renewer.join()
        with suppress(OSError):  # it expires
            lock.remove()


def _acquire(lock: Location) -> None:
    """A lock that stays unchanged has lost its holder. Watching it needs no agreement between clocks."""
    seen, since = None, 0.0
    while not lock.create_if_absent():
        try:
            stamp = lock.stamp()
        except FileNotFoundError:
            continue
        if seen is None:
            logging.getLogger(__name__).info("Waiting for another run to release %s.", lock)
        if stamp != seen:
            seen, since = stamp, time.monotonic()
        if time.monotonic() - since > _ABANDONED_AFTER_SECONDS:
            lock.remove()
        else:
            time.sleep(_ABANDONED_AFTER_SECONDS / 30)


def _renew(lock: Location, released: threading.Event) -> None:
    while not released.wait(_ABANDONED_AFTER_SECONDS / _RENEWALS_BEFORE_THAT):
        with suppress(OSError):
            lock.write(b"")
