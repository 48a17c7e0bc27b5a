"""Publishing with a failure at each step in turn, and what every reader then finds."""

import json
from contextlib import contextmanager
from itertools import count

from rsd_spark import InputError
from rsd_spark.io.storage.publish import publishing, read_run
from rsd_spark.io.storage.results import finished_results
from rsd_spark.io.storage.swap import settled

_CHANGES = ("write", "copy", "rename", "remove", "create_if_absent")


def files_of(mark):
    """Some names recur from one result to the next, and some do not."""
    names = ("scores/part-0", f"scores/part-{mark}", f"only-{mark}/part-0")
    return dict.fromkeys(names, str(mark).encode())


def publish(out, mark, before_completing=lambda: None):
    with publishing(out, True) as draft:
        for name, content in files_of(mark).items():
            (draft.folder / name).write(content)
        before_completing()
        draft.complete("detect", {"mark": mark})


def whole_mark(folder):
    mark = json.loads((folder / "run.json").read())["mark"]
    tables = [table for table in folder.children() if table.is_folder()]
    assert {
        f"{table.name}/{part.name}": part.read() for table in tables for part in table.children()
    } == files_of(mark)
    return mark


def found_at(out):
    """The mark of the whole result that rsd's readers find. Others find a whole one, or no run.json."""
    if (out / "run.json").exists():
        whole_mark(out)
    listed = [whole_mark(one.whole) for one in finished_results(out.parent / "*")]
    try:
        mark = read_run(out)["mark"]
    except InputError:
        assert not listed
        return None
    assert [whole_mark(settled(out))] == listed == [mark]
    return mark


@contextmanager
def before_change(kind, step, happen):
    """From the moment that the yielded function is called, counts the changes to any location of a class."""
    steps, originals = count(), {name: getattr(kind, name) for name in _CHANGES}

    def counted(original):
        def change(*arguments):
            if next(steps) >= step:
                happen()
            return original(*arguments)

        return change

    def start():
        for name, original in originals.items():
            setattr(kind, name, counted(original))

    try:
        yield start
    finally:
        for name, original in originals.items():
            setattr(kind, name, original)


def check_every_step(folder, attempt, earlier):
    """`attempt(out, step)` publishes the mark 2, fails at that step, and tells whether it got through."""
    seen = []
    for step in count():
        out = folder / f"{earlier}-{step}" / "out"
        if earlier:
            publish(out, earlier)
        got_through = attempt(out, step)
        seen.append(found_at(out))
        publish(out, 3)
        assert found_at(out) == whole_mark(out) == 3
        # Only a draft that was never promised may be left, since nothing shows that its run is dead.
        left = [child.name for child in out.parent.children() if child.name != "out"]
        assert all(".rsd-draft-" in name for name in left), left
        assert not left or seen[-1] != 2
        if got_through:
            break
    assert seen == [earlier] * seen.count(earlier) + [2] * seen.count(2)
    assert seen[0] == earlier
    assert seen[-1] == 2
    return len(seen)
