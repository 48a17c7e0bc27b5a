import networkx as nx

from tests.report.results import HOSTILE, detected, write_detect

LINE = nx.relabel_nodes(nx.path_graph(200), {101: f"</script>{HOSTILE[3]}"})


def test_the_table_sorts_searches_and_pages_over_every_rumor(opened, tmp_path):
    nodes = list(nx.dfs_preorder_nodes(LINE, 0))
    rumors = {f"r{run}": nodes[5 * run : 5 * run + 3 + run % 3] for run in range(1, 20)}
    rumors |= {"odd": nodes[100:103], "apart": [150, 151, 152, 160]}
    rows = [detected(LINE, members, "auto", name) for name, members in rumors.items()]
    chances = {row.estimates[0].snapshot: row.estimates[0].probability for row in rows}
    page = opened(write_detect(tmp_path / "out", rows))
    names, (_, forward) = page.locator(".row td:first-child"), page.locator("#rumors .tools button").all()

    def sorted_by(heading):
        page.click(f"th:has-text('{heading}') button")
        first = names.all_inner_texts()
        forward.click()
        assert forward.is_disabled()
        return first + names.all_inner_texts()

    assert [len(rumors[name]) for name in names.all_inner_texts()] == [5] * 6 + [4] * 8 + [3]
    assert sorted_by("rumor") == ["apart", "odd", *list(rumors)[:-2]]
    known = sorted(chance for chance in chances.values() if chance)
    for expected in known[::-1], known:
        shown = [chances[name] for name in sorted_by("chance")]
        assert [round(one, 4) for one in shown[:-1]] == [round(one, 4) for one in expected]
        assert shown[-1] is None

    page.fill("input[type=search]", "</SCRIPT>")
    assert names.all_inner_texts() == ["odd"]
    page.click(".row button")
    assert nodes[101] in page.locator(".details .id").all_inner_texts()
    assert "auto chose posterior" in page.inner_text(".details")
    assert page.locator("img").count() == 0
    page.fill("input[type=search]", "nobody")
    assert (names.count(), page.inner_text("#rumors output")) == (0, "No rumor or suspect matches.")
