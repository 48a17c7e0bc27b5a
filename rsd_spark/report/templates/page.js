// A touch screen shows no tooltip, so the node under the pointer is also named below its drawing.
document.addEventListener("pointerover", ({ target }) => {
  if (!target.matches(".infected circle")) return;
  const figure = target.closest("figure");
  const choices = [...figure.querySelectorAll("input")];
  const chosen = choices.findIndex((choice) => choice.checked);
  const rank = target.dataset.ranks.split(",")[chosen];
  const standing = rank ? `rank ${rank} by ${choices[chosen].value}` : "not ranked with the suspects";
  figure.querySelector("output").textContent = `${target.textContent} · ${standing}`;
});

// The table of all rumors. Users' text enters the page only as text nodes.
const PAGE = 15;
// In the order of Rumor in rumor_table.py.
const FIELDS = ["name", "sources", "chance", "setSize", "suspects", "infected", "why", "method", "doubt", "trueSource"];

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const ids = (texts) => texts.flatMap((text, place) => [place ? ", " : "", element("bdi", "id", text)]);
const count = (number) => (number === null ? "–" : number.toLocaleString("en"));
const percent = (chance) =>
  chance === null ? "–" : chance > 0.99 ? ">99%" : chance < 0.01 ? "<1%" : `${Math.round(100 * chance)}%`;

function readRumors(section) {
  const { rumors, texts, drawn } = JSON.parse(section.querySelector("script").textContent);
  return rumors.map((values) => {
    const rumor = Object.fromEntries(FIELDS.map((field, place) => [field, values[place]]));
    for (const field of ["why", "method", "doubt"]) rumor[field] = texts[rumor[field]];
    const named = [rumor.name, ...rumor.sources, ...rumor.suspects, rumor.trueSource ?? ""];
    return { ...rumor, drawn: drawn.indexOf(rumor.name) + 1, words: named.join("\n").toLowerCase() };
  });
}

const CELLS = {
  name: (rumor) => [Object.assign(element("button", "", ...ids([rumor.name])), { ariaExpanded: false })],
  sources: (rumor) => [
    element("strong", "", ...(rumor.sources.length ? ids(rumor.sources) : ["–"])),
    ...(rumor.doubt ? [" ", element("span", "tag doubt", rumor.doubt)] : []),
  ],
  chance: (rumor) => [percent(rumor.chance)],
  setSize: (rumor) => [count(rumor.setSize)],
  infected: (rumor) => [count(rumor.infected)],
  trueSource: ({ sources, trueSource }) => [sources.includes(trueSource) ? "✓ " : "✗ ", ...ids([trueSource])],
  why: (rumor) => [element("span", "note brief", rumor.why)],
};

function detailsOf(rumor) {
  const more = rumor.setSize - rumor.suspects.length;
  const pairs = {
    Suspects: rumor.suspects.length && [...ids(rumor.suspects), more ? ` and ${count(more)} more` : ""],
    Why: [rumor.why],
    Method: [rumor.method],
    Infected: [count(rumor.infected)],
    "True source": rumor.trueSource !== null && ids([rumor.trueSource]),
  };
  const list = element("dl", "answer");
  for (const [label, parts] of Object.entries(pairs)) {
    if (parts) list.append(element("dt", "", label), element("dd", "", ...parts));
  }
  const cell = element("td", "", list);
  if (rumor.drawn) {
    const link = Object.assign(element("a", "", "See its graph"), { href: `#rumor-${rumor.drawn}` });
    link.onclick = () => { document.querySelector(link.hash).open = true; };
    cell.append(link);
  }
  return element("tr", "details", cell);
}

function rowOf(rumor, headings) {
  const cells = headings.map((heading) => element("td", heading.className, ...CELLS[heading.dataset.field](rumor)));
  const row = element("tr", "row", ...cells);
  const button = row.querySelector("button");
  button.onclick = () => {
    const wasOpen = button.ariaExpanded === "true";
    button.ariaExpanded = !wasOpen;
    if (wasOpen) return row.nextSibling.remove();
    row.after(detailsOf(rumor));
    row.nextSibling.firstChild.colSpan = headings.filter((heading) => heading.offsetParent).length;
  };
  return row;
}

function runTable(section) {
  const rumors = readRumors(section);
  const headings = [...section.querySelectorAll("th")];
  const search = section.querySelector("input");
  const [previous, next] = section.querySelectorAll("button[value]");
  const collator = new Intl.Collator("en", { numeric: true });
  let first = 0;

  function show(from) {
    const wanted = search.value.trim().toLowerCase();
    const found = rumors.filter((rumor) => rumor.words.includes(wanted));
    const shown = found.slice((first = from), from + PAGE);
    section.querySelector("tbody").replaceChildren(...shown.map((rumor) => rowOf(rumor, headings)));
    section.querySelector("output").textContent = found.length
      ? `${count(first + 1)}–${count(first + shown.length)} of ${count(found.length)}${wanted ? " that match" : ""}`
      : "No rumor or suspect matches.";
    previous.disabled = !first;
    next.disabled = first + PAGE >= found.length;
  }

  function sortBy(heading) {
    const field = heading.dataset.field;
    const isNumber = heading.classList.contains("n");
    const falling = heading.ariaSort ? heading.ariaSort === "ascending" : isNumber;
    const lacks = (rumor) => rumor[field] === null || rumor[field].length === 0;
    const compare = isNumber ? (one, other) => one - other : collator.compare;
    rumors.sort((one, other) =>
      lacks(one) - lacks(other) || (falling ? -1 : 1) * compare(one[field], other[field]));
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = falling ? "descending" : "ascending";
    show(0);
  }

  for (const heading of headings) heading.firstChild.onclick = () => sortBy(heading);
  for (const button of [previous, next]) button.onclick = () => show(first + PAGE * button.value);
  search.oninput = () => show(0);
  sortBy(section.querySelector("[data-field=infected]"));
}

document.querySelectorAll("#rumors").forEach(runTable);
