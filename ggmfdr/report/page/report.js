// Read the page's data, and join the slider of q, the drawing, the panel and the tables.
const byId = (id) => document.getElementById(id);
const { genes, tables, levels, ownStep, steps, colours, isDifference, promisesQ } = JSON.parse(byId("data").textContent);
genes.forEach((gene, place) => {
  const searched = [gene.label, gene.name, ...Object.values(gene.about)].map((text) => text.toLowerCase());
  Object.assign(gene, { place, searched, pairs: [], edges: [] });
});
const pairs = tables.edges.rows.map((row, k) => {
  const about = Object.fromEntries(tables.edges.names.map((name, column) => [name, row[column]]));
  const weight = about.difference ?? about.partial_correlation;
  const kind = about.kind ?? (weight < 0 ? "negative" : "positive");
  const pair = { a: genes[about.source], b: genes[about.target], weight, kind, step: steps[k], about, row };
  pair.a.pairs.push(pair);
  pair.b.pairs.push(pair);
  return pair;
});
let hubs = [];

// Returns what a click on a gene or a module in a table does, and how to follow a change of q.
function startViewer() {
  const network = drawNetwork(document.querySelector("canvas"), colours, pick);
  const details = detailsPanel(byId("details"), pick, isDifference);
  const search = byId("search");
  let current = null; // the gene in view

  function pick(gene, options = { keepView: !current && !gene }) {
    current = gene;
    network.show(gene ? geneScene(gene) : wholeScene(genes, pairs), options);
    if (gene) details.gene(gene);
    else details.hubs(hubs);
  }

  // A gene's whole name wins over the names that contain it.
  function find(takeFirst) {
    const query = search.value.trim().toLowerCase();
    if (!query) return pick();
    const exact = genes.filter((gene) => gene.searched.slice(0, 2).includes(query));
    const partial = genes.filter((gene) => gene.searched.some((text) => text.includes(query)));
    const found = [...new Set([...exact, ...partial])];
    if (found.length === 1 || (takeFirst && found.length)) return pick(found[0]);
    pick();
    return details.matches(found);
  }

  function showGroup(title, members) {
    current = null;
    network.show(wholeScene(genes, pairs, new Set(members)));
    details.group(title, members);
    byId("network").scrollIntoView();
  }

  search.oninput = () => find(false);
  search.onkeydown = (event) => { if (event.key === "Enter") find(true); };
  byId("zoom-in").onclick = () => network.zoomBy(1.6);
  byId("zoom-out").onclick = () => network.zoomBy(1 / 1.6);
  byId("show-all").onclick = () => {
    search.value = "";
    pick(null, {});
  };
  return {
    refresh: () => pick(current, {}),
    gene(place) {
      pick(genes[place]);
      byId("network").scrollIntoView();
    },
    module: (number) => showGroup(`Module M${number}`, genes.filter((gene) => gene.module === number)),
    program: (number) => showGroup(`Program P${number}`, genes.filter((gene) => gene.program === number)),
  };
}

const viewer = pairs.length ? startViewer() : {};
const fill = {};
for (const [name, { columns, rows }] of Object.entries(tables)) {
  if (!byId(name)?.querySelector("table")) continue;
  fill[name] = pagedTable(byId(name), columns, genes, colours, viewer);
  fill[name](rows);
}

function setLevel(step) {
  for (const pair of pairs) pair.shown = pair.step <= step;
  for (const gene of genes) gene.edges = gene.pairs.filter((pair) => pair.shown);
  const strength = (gene) => gene.edges.reduce((sum, edge) => sum + Math.abs(edge.weight), 0);
  const size = isDifference ? strength : (gene) => gene.edges.length;
  hubs = genes.filter((gene) => gene.edges.length).sort((one, other) => size(other) - size(one));
  const edges = pairs.filter((pair) => pair.shown);
  fill.edges(edges.map((edge) => edge.row));
  fill.hubs(hubs.map((gene, k) => [k + 1, gene.place, gene.edges.length, Number(strength(gene).toFixed(3)), gene.module]));
  viewer.refresh();

  const [q, moved] = [levels[step], step !== ownStep];
  byId("n-edges").textContent = FORMATS.count(edges.length);
  byId("n-linked").textContent = FORMATS.count(hubs.length);
  byId("level").textContent = q ?? "none";
  byId("verdict").hidden = moved;
  byId("moved").hidden = !moved;
  const bound = promisesQ ? "about" : "many more than";
  byId("moved").textContent = `At q = ${q}, ${bound} ${FORMATS.count(Math.round(q * edges.length))} of these edges may be false. `
    + `Modules, and all that follows them on this page, stay those of q = ${levels[ownStep]}. `
    + "The error rate does not cover a q that is chosen for its network.";
}

if (pairs.length) setLevel(ownStep);
byId("q")?.addEventListener("input", (event) => setLevel(Number(event.target.value)));
