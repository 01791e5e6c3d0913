// A table that filters, sorts and pages, so that only a few of its rows are ever in the document.
// Returns the function that gives it its rows.
function pagedTable(section, columns, genes, colours, open) {
  const PAGE = 10;
  const kinds = columns.map(([, kind]) => kind);
  const plain = (value, k) => (kinds[k] === "gene" ? genes[value].label : value);
  const written = (value, k) => (value === null ? "" : (FORMATS[kinds[k]] ?? String)(plain(value, k)));
  const part = (selector) => section.querySelector(selector);
  let [rows, matching, start, order] = [[], [], 0, null];

  function cell(value, k) {
    const kind = kinds[k];
    if (!open[kind] || !(value || kind === "gene")) return element("td", { className: kind }, element("div", {}, written(value, k)));
    const dot = kind === colours.tier ? [element("i", { className: "dot", style: `background: ${colours.groups[value]}` })] : [];
    const link = element("button", { className: "link", onclick: () => open[kind](value) }, ...dot, written(value, k));
    return element("td", { className: kind }, link);
  }

  function turnTo(first) {
    start = first;
    const page = matching.slice(start, start + PAGE);
    part("tbody").replaceChildren(...page.map((row) => element("tr", {}, ...row.map(cell))));
    const [from, to, all] = [start + 1, start + page.length, matching.length].map(FORMATS.count);
    part(".range").textContent = page.length ? `${from}–${to} of ${all}` : "Nothing matches";
    part(".previous").disabled = start === 0;
    part(".next").disabled = start + PAGE >= matching.length;
  }

  // A gene's whole name matches that gene alone: KLK3 does not bring KLK30.
  function refilter() {
    const query = part("input").value.trim().toLowerCase();
    const isExact = (gene) => gene.searched.slice(0, 2).includes(query);
    const exact = genes.some(isExact);
    const holds = (value, k) => {
      if (kinds[k] === "gene") return exact ? isExact(genes[value]) : genes[value].searched.some((text) => text.includes(query));
      if (kinds[k] !== "text") return !exact && ["module", "program"].includes(kinds[k]) && [String(value), written(value, k).toLowerCase()].includes(query);
      const text = String(value ?? "").toLowerCase();
      return exact ? text.split(", ").includes(query) : text.includes(query);
    };
    matching = rows.filter((row) => !query || row.some(holds));
    if (order) matching.sort(order);
    turnTo(0);
  }

  function sortBy(k, heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    order = (one, other) => {
      const [a, b] = [plain(one[k], k), plain(other[k], k)];
      return (a === null) - (b === null) || sign * ((a > b) - (a < b));
    };
    for (const each of section.querySelectorAll("th")) each.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    refilter();
  }

  // Text that a spreadsheet would run as a formula gets an apostrophe before it.
  function download() {
    const quoted = (value) => (typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"` : value ?? "");
    const lines = [columns.map(([heading]) => heading), ...matching.map((row) => row.map(plain))];
    const text = lines.map((line) => `${line.map(quoted).join(",")}\n`).join("");
    const href = URL.createObjectURL(new Blob(["\uFEFF", text], { type: "text/csv" }));
    element("a", { href, download: `${section.id}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  part("thead tr").append(...columns.map(([heading, kind], k) => {
    const made = element("th", { className: kind }, element("button", { onclick: () => sortBy(k, made) }, heading));
    return made;
  }));
  part(".previous").onclick = () => turnTo(start - PAGE);
  part(".next").onclick = () => turnTo(start + PAGE);
  part(".download").onclick = download;
  part("input").oninput = refilter;
  return (next) => {
    rows = next;
    refilter();
  };
}
