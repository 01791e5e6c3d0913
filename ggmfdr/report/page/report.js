// Read the page's data, and join the drawing, the panel and the tables.
// Users' text enters the page only through .text() and .attr(), so it never becomes markup.
const { genes, tables, colours } = JSON.parse(document.getElementById("data").textContent);
for (const gene of genes) {
  gene.edges = [];
  gene.searched = [gene.label, gene.name, ...Object.values(gene.about)].map((text) => text.toLowerCase());
}
const edges = tables.edges.rows.map(([a, b, weight]) => ({ a: genes[a], b: genes[b], weight }));
for (const edge of edges) {
  edge.a.edges.push(edge);
  edge.b.edges.push(edge);
}

// Returns what a click on a gene or a module in a table does.
function startViewer() {
  const network = drawNetwork(document.querySelector("canvas"), genes, edges, colours, pick);
  const details = detailsPanel(d3.select("#details"), pick);
  const search = document.getElementById("search");
  const reveal = () => document.getElementById("network").scrollIntoView();

  function pick(gene) {
    if (gene?.at) network.focusOn(gene.edges.flatMap((edge) => [edge.a, edge.b]), gene);
    else network.unfocus();
    if (gene) details.gene(gene);
    else details.hubs(genes);
  }

  // A gene's whole name wins over the names that contain it.
  function find(takeFirst) {
    const query = search.value.trim().toLowerCase();
    if (!query) return pick();
    const exact = genes.filter((gene) => gene.searched.slice(0, 2).includes(query));
    const partial = genes.filter((gene) => gene.searched.some((text) => text.includes(query)));
    const found = [...new Set([...exact, ...partial])];
    if (found.length === 1 || (takeFirst && found.length)) return pick(found[0]);
    network.unfocus();
    return details.matches(found);
  }

  function showAll() {
    search.value = "";
    details.hubs(genes);
    network.showAll();
  }

  d3.select(search).on("input", () => find(false)).on("keydown", () => d3.event.key === "Enter" && find(true));
  d3.select("#zoom-in").on("click", () => network.zoomBy(1.6));
  d3.select("#zoom-out").on("click", () => network.zoomBy(1 / 1.6));
  d3.select("#show-all").on("click", showAll);
  showAll();
  return {
    gene(place) {
      pick(genes[place]);
      reveal();
    },
    module(module) {
      const members = genes.filter((gene) => gene.at && gene.module === module);
      if (members.length) network.focusOn(members);
      details.module(module, members);
      reveal();
    },
  };
}

const links = edges.length ? startViewer() : {};
for (const [name, table] of Object.entries(tables)) {
  if (table.rows.length) pagedTable(d3.select(`#${name}`), table, genes, colours, links);
}
