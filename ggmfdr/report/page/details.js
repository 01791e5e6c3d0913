// The panel beside the network: a gene, a module, or the genes that match a search.
function detailsPanel(panel, onPick, isDifference) {
  const MOST = 500;
  const hint = (text) => element("p", { className: "hint" }, text);
  const link = (gene) => element("button", { className: "link", title: gene.name, onclick: () => onPick(gene) }, gene.label);

  function list(items, row, className = "") {
    const rest = items.length > MOST ? [hint(`and ${counted(items.length - MOST, "other")}`)] : [];
    return [element("ul", { className }, ...items.slice(0, MOST).map(row)), ...rest];
  }

  function show(title, ...parts) {
    panel.replaceChildren(element("h3", {}, title), ...parts);
  }

  const byDegree = (genes) => list(genes, (gene) => element("li", {}, link(gene), element("span", {}, counted(gene.edges.length, "edge"))));

  function evidence(gene, pair) {
    const { interval_low: low, interval_high: high, correlation, q_value: q, same_gene: note } = pair.about;
    const { kind, partial_correlation_a: before, partial_correlation_b: after } = pair.about;
    const facts = [
      kind,
      before != null && `${signed(before)} → ${signed(after)}`,
      low != null && `${signed(low)} to ${signed(high)}`,
      correlation != null && `marginal ${signed(correlation)}`,
      q != null && `q ${Number(q.toPrecision(3))}`,
      note,
    ];
    const other = pair.a === gene ? pair.b : pair.a;
    return element("li", {}, link(other), element("span", {}, signed(pair.weight)), element("small", {}, facts.filter(Boolean).join(" · ")));
  }

  return {
    hubs: (genes) => show(isDifference ? "Most changed edges" : "Top hubs", ...byDegree(genes.slice(0, 20))),
    matches: (genes) => show(`${counted(genes.length, "gene")} found`, ...byDegree(genes)),
    group: (title, genes) => show(title, hint(counted(genes.length, "gene")), ...byDegree(genes)),
    gene(gene) {
      const lines = Object.entries(gene.about).map(([name, value]) => `${name}: ${value}`);
      if (gene.name !== gene.label) lines.unshift(gene.name);
      const home = gene.module ? `Module M${gene.module}` : "No module";
      if (gene.program) lines.push(`Program P${gene.program}`);
      if (gene.rewiredAt !== null) lines.push(`Rewired, with a q-value of ${gene.rewiredAt}`);
      lines.push(gene.edges.length ? `${home}, ${counted(gene.edges.length, "edge")}. ${isDifference ? "Differences" : "Partial correlations"}:` : "This gene has no edges.");
      const missed = gene.pairs.filter((pair) => !pair.shown);
      const row = (pair) => evidence(gene, pair);
      const more = missed.length ? [hint("Edges at a higher q only (faint):"), ...list(missed, row, "missed")] : [];
      show(gene.label, ...lines.map(hint), ...list(gene.edges, row, "edges"), ...more);
    },
  };
}
