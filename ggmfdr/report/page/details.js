// The panel beside the network: a gene, a module, or the genes that match a search.
function detailsPanel(panel, onPick) {
  const MOST = 500;
  const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
  const degree = (gene) => [gene, count(gene.edges.length, "edge")];

  function show(title, lines, entries) {
    panel.selectAll("*").remove();
    panel.append("h3").text(title);
    for (const line of lines) panel.append("p").attr("class", "hint").text(line);
    const items = panel.append("ul").selectAll("li").data(entries.slice(0, MOST)).enter().append("li");
    items.append("button").attr("class", "link")
      .text(([gene]) => gene.label).attr("title", ([gene]) => gene.name)
      .on("click", ([gene]) => onPick(gene));
    items.append("span").text(([, value]) => value);
    if (entries.length > MOST) panel.append("p").text(`and ${count(entries.length - MOST, "other")}`);
  }

  return {
    hubs: (genes) => show("Top hubs", [], genes.filter((gene) => gene.at).slice(0, 20).map(degree)),
    matches: (genes) => show(`${count(genes.length, "gene")} found`, [], genes.map(degree)),
    module: (module, genes) => show(`Module ${module}`, [count(genes.length, "gene")], genes.map(degree)),
    gene(gene) {
      const lines = Object.entries(gene.about).map(([name, value]) => `${name}: ${value}`);
      if (gene.name !== gene.label) lines.unshift(gene.name);
      lines.push(gene.at
        ? `Module ${gene.module}, ${count(gene.edges.length, "edge")}. Partial correlations:`
        : "This gene was analysed, and has no edges.");
      const neighbours = [...gene.edges]
        .sort((one, other) => Math.abs(other.weight) - Math.abs(one.weight))
        .map((edge) => [edge.a === gene ? edge.b : edge.a, d3.format("+.3f")(edge.weight)]);
      show(gene.label, lines, neighbours);
    },
  };
}
