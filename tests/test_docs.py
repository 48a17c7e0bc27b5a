"""Every fenced block of the manual is run, in order, in a folder that holds the demo's files.

`sh` lines are commands, and a `text` block is part of what the commands before it printed. `pycon` is a
doctest, `json` has a delay law on each line, and a block with a title is a file that a command must name.
`bash` lines are slow: they set up, or are behind a published figure and run here on small invented data.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pytest

import rsd_spark
from rsd_spark.cli.main import main
from tests import interface
from tests.platforms import platform, split
from tests.test_installation import FROM_CLONE, RELEASE

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# tests/cluster runs these pages' blocks, on real servers.
SERVER_PAGES = [ROOT / "docs/cluster.md", ROOT / "docs/storage.md"]
OWN_PAGES = [page for page in PAGES if page not in SERVER_PAGES]
# CI is the first two, and tests/test_installation.py runs the others.
SET_UP = [".ci/run", "scripts/test", FROM_CLONE, RELEASE]
# Each slow command, by how it begins, and the flags that make it brief.
SLOW = {
    "rsd study conf/": "--runs 1",
    "rsd calibrate": "",
    "scripts/benchmark auto": "--scale 0.001",
    "scripts/benchmark engines": "--edges 10000",
    "scripts/benchmark evidence": "--sizes 40",
    "scripts/benchmark history": "--rows 20000",
    "scripts/benchmark kernels": "--sizes 200",
    "scripts/benchmark lisn": "--runs 2",
    "scripts/benchmark overhead": "--runs 1",
    "scripts/benchmark platforms": "",
    "scripts/benchmark reading": "--edges 1000 --repeats 1",
    "scripts/benchmark scale": "--scale 0.001",
    "scripts/benchmark several": "",
    "scripts/benchmark simulation": "",
    "scripts/benchmark stories": "",
}


class Block(NamedTuple):
    language: str
    title: str
    text: str

    @property
    def commands(self):
        lines = (shlex.split(line, comments=True) for line in self.text.replace("\\\n", " ").splitlines())
        return [words for words in lines if words]


def blocks(text):
    fenced = re.findall(r"^ *(```+|~~~+)(\w*)([^\n]*)\n(.*?)^ *\1", text, re.MULTILINE | re.DOTALL)
    return [
        Block(language, "".join(re.findall(r'title="(.*)"', rest)), body)
        for _, language, rest, body in fenced
    ]


def commands(text, language):
    return [words for block in blocks(text) if block.language == language for words in block.commands]


def is_quick(block):
    return block.title or block.language in ("sh", "text", "pycon", "json")


def brief(words):
    """None for a command that is not a slow one."""
    flags = [flags for start, flags in SLOW.items() if shlex.join(words).startswith(start)]
    return words + flags[0].split() if flags else None


def never_run(text):
    named = {word for words in commands(text, "sh") for word in words}
    return [
        *(block.text for block in blocks(text) if not is_quick(block) and block.language != "bash"),
        *(block.title for block in blocks(text) if block.title and block.title not in named),
        *(block.text for block in blocks(text) if block.language == "pycon" and ">>> " not in block.text),
        *(words for words in commands(text, "bash") if shlex.join(words) not in SET_UP and not brief(words)),
    ]


@pytest.mark.parametrize("page", OWN_PAGES, ids=lambda page: page.name)
def test_no_block_escapes_the_tests(page):
    assert never_run(page.read_text()) == []


@pytest.mark.parametrize("page", SERVER_PAGES, ids=lambda page: page.name)
def test_a_recipe_is_run_on_a_server_or_marked(page):
    tests = "".join(file.read_text() for file in ROOT.glob("tests/cluster/*.py"))
    for heading, text in re.findall(r"(?ms)^#+ ([^\n]*)(.*?)(?=^#|\Z)", page.read_text()):
        is_run = f'recipe("{page.name}", "{heading}")' in tests
        assert len(blocks(text)) <= is_run + ("**Not run.**" in text), heading


@pytest.mark.parametrize(
    "text",
    [
        "```python\nimport rsd_spark\n```",
        "```\nrsd demo\n```",
        "- A step:\n\n    ~~~console\n    $ rsd demo\n    ~~~",
        "```bash\nscripts/test\nrsd demo\n```",
        "```pycon\nimport rsd_spark\n```",
        '```toml title="unused.toml"\nruns = 1\n```',
    ],
)
def test_a_block_that_would_escape_is_noticed(text):
    assert len(never_run(text)) == 1


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "rsd-demo"
    assert main(["demo", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def run(rsd, tmp_path, monkeypatch):
    """Run a command as in a clone, and give what it printed."""
    monkeypatch.chdir(tmp_path)
    for name in "scripts", "conf":
        Path(name).symlink_to(ROOT / name)

    def run(words):
        if words[0] in ("rsd", "scripts/rsd"):
            done = rsd(*words[1:])
            assert done.status == 0, f"{shlex.join(words)}\n{done.err}"
            return done.out
        line = " ".join(word if word in (">", "|") else shlex.quote(word) for word in words)
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        return subprocess.check_output(line, shell=True, text=True, env=os.environ | {"PATH": path})

    return run


@pytest.mark.parametrize(
    "page",
    [page for page in OWN_PAGES if any(map(is_quick, blocks(page.read_text())))],
    ids=lambda page: page.name,
)
def test_examples(page, demo, run, request):
    shutil.copytree(demo, "rsd-demo")
    printed, names = "", {}
    for block in filter(is_quick, blocks(page.read_text())):
        if block.title:
            Path(block.title).write_text(block.text)
        elif block.language == "sh":
            # The fixture has run the demo, once for all the pages.
            printed = "".join(run(words) for words in block.commands if words[1:] != ["demo"])
        elif block.language == "text":
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(f"...{block.text.strip()}...", printed, flags), (
                printed
            )
        elif block.language == "json":
            for law in block.text.splitlines():
                Path("shown.json").write_text(law)
                assert (
                    rsd_spark.detect(nx.path_graph(5), [1, 2, 3], elapsed=1, delay="shown.json").source == 2
                )
        else:
            if "start_spark" in block.text:
                request.getfixturevalue("spark")
            examples = doctest.DocTestParser().get_doctest(block.text, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(examples, clear_globs=False).failed
            names = examples.globs


def write(path, table, **options):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, **options)


def invent_public_data():
    """Small files under the names of the public ones."""
    network = nx.to_pandas_edgelist(nx.connected_watts_strogatz_graph(300, 4, 0.1, seed=0))
    names = ["facebook_combined.txt", "twitter_combined.txt", "out.opsahl-powergrid"]
    for folder in "data", "data/networks":
        write(f"{folder}/twitch/DE_edges.csv", network, header=["from", "to"])
        for name in [*names, "sir/karate.txt", "sir/iceland.txt", "sir/dolphin.txt"]:
            write(f"{folder}/{name}", network, sep=" ", header=False)
    edges, members = platform(rumors=130, habit=False)
    history, infected, truth = split(members, past=50)
    tables = {"edges": edges, "history": history, "infected": infected, "truth": truth}
    tables |= {"stories/infected": infected[infected.snapshot < "r106"], "stories/truth": truth.head(6)}
    for parent in ".", "data/cascades", "data/history":
        for name in "twitter", "android", "memes", "pheme":
            for table, rows in tables.items():
                write(f"{parent}/{name}/{table}.csv", rows)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "words",
    [words for page in OWN_PAGES for words in commands(page.read_text(), "bash") if brief(words)],
    ids=lambda words: "-".join(words[1:3]),
)
def test_the_commands_behind_the_figures(words, run):
    invent_public_data()
    assert re.search(r"\d\.\d\d|\d%", run(brief(words)))


def test_the_site_lists_every_flag_of_every_command():
    from scripts.site_hook import on_page_markdown

    page = on_page_markdown((ROOT / "docs/commands.md").read_text())
    sections = dict(re.findall(r"^### rsd (\S+)\n(.*?)(?=^#|\Z)", page, re.MULTILINE | re.DOTALL))
    for command, flags in interface.flags().items():
        assert set(re.findall(r"^\| `(--[\w-]+)", sections[command], re.MULTILINE)) == set(flags) - {
            "-h",
            "--help",
        }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
