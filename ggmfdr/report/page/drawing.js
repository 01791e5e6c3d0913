// The network on a canvas. It pans and zooms, and picks out some genes from the rest.
function drawNetwork(canvas, genes, edges, colours, onPick) {
  const FONT = 12;
  const context = canvas.getContext("2d");
  const nodes = genes.filter((gene) => gene.at);
  const finder = d3.quadtree(nodes, (gene) => gene.at[0], (gene) => gene.at[1]);
  const typicalDegree = d3.median(nodes, (gene) => gene.edges.length);
  const strongest = d3.max(edges, (edge) => Math.abs(edge.weight)) || 1;
  const crossing = edges.filter((edge) => edge.a.module !== edge.b.module).length;
  const faint = Math.max(0.03, Math.min(0.6, 5 / Math.sqrt(crossing)));
  let view = d3.zoomIdentity;
  let focus = null; // { genes: Set, edges: Array, centre: a gene or undefined }
  let frame = 0;

  const unit = () => Math.min(view.k, 26);
  const radius = (gene) => 0.5 + 0.22 * unit() * (gene.edges.length / typicalDegree) ** 0.35;
  const inSight = (gene) => {
    const [x, y] = view.apply(gene.at);
    return x > -20 && y > -20 && x < canvas.clientWidth + 20 && y < canvas.clientHeight + 20;
  };

  function strokeEdges(some, opacity) {
    for (const edge of some) {
      if (!inSight(edge.a) && !inSight(edge.b)) continue;
      context.globalAlpha = opacity(edge);
      context.strokeStyle = edge.weight < 0 ? colours.negative : colours.positive;
      context.lineWidth = ((focus ? 1.5 : 0.5) + 0.12 * unit()) * (0.15 + Math.abs(edge.weight) / strongest);
      context.beginPath();
      context.moveTo(...view.apply(edge.a.at));
      context.lineTo(...view.apply(edge.b.at));
      context.stroke();
    }
  }

  function circle(gene, size) {
    context.beginPath();
    context.arc(...view.apply(gene.at), size, 0, 2 * Math.PI);
  }

  function fillNodes(some, opacity, least) {
    context.globalAlpha = opacity;
    for (const gene of [...some].reverse()) {
      context.fillStyle = colours.modules[gene.module];
      circle(gene, Math.max(radius(gene), least));
      context.fill();
    }
  }

  // Hubs come first, and a name is left out if it would cover another.
  function writeNames(some) {
    const taken = [];
    Object.assign(context, {
      globalAlpha: 1, font: `${FONT}px system-ui, sans-serif`, textAlign: "center",
      lineWidth: 3, lineJoin: "round", strokeStyle: "white", fillStyle: "#222",
    });
    for (const gene of some.slice(0, focus || some.length <= 150 ? 150 : 25)) {
      const [x, middle] = view.apply(gene.at);
      const y = middle - radius(gene) - 5;
      const half = context.measureText(gene.label).width / 2 + 2;
      const covers = (box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < FONT;
      if (taken.some(covers)) continue;
      taken.push({ x, y, half });
      context.strokeText(gene.label, x, y);
      context.fillText(gene.label, x, y);
    }
  }

  function paint() {
    const ratio = window.devicePixelRatio;
    canvas.width = canvas.clientWidth * ratio;
    canvas.height = canvas.clientHeight * ratio;
    context.scale(ratio, ratio);
    let shown = nodes.filter(inSight);
    if (focus) {
      fillNodes(shown, 0.15, 0);
      shown = shown.filter((gene) => focus.genes.has(gene));
      strokeEdges(focus.edges, () => 0.7);
    } else {
      strokeEdges(edges, (edge) => (edge.a.module === edge.b.module ? 0.6 : faint));
    }
    fillNodes(shown, 1, focus ? 2.5 : 0);
    if (focus?.centre) {
      Object.assign(context, { lineWidth: 2, strokeStyle: "#222" });
      circle(focus.centre, Math.max(radius(focus.centre), 2.5) + 3);
      context.stroke();
      shown.unshift(focus.centre);
    }
    writeNames(shown);
  }

  function repaint() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(paint);
  }

  function pointedAt() {
    return finder.find(...view.invert(d3.mouse(canvas)), 14 / view.k);
  }

  const zoom = d3.zoom().scaleExtent([0.2, 200]).on("zoom", () => {
    view = d3.event.transform;
    repaint();
  });
  const surface = d3.select(canvas).call(zoom)
    .on("click", () => onPick(pointedAt()))
    .on("mousemove", () => { canvas.title = pointedAt()?.label ?? ""; });

  function fit(some) {
    const [left, right] = d3.extent(some, (gene) => gene.at[0]);
    const [top, bottom] = d3.extent(some, (gene) => gene.at[1]);
    const { clientWidth: width, clientHeight: height } = canvas;
    const scale = Math.min((width - 90) / (right - left), (height - 70) / (bottom - top), 70);
    surface.call(zoom.transform, d3.zoomIdentity
      .translate(width / 2, height / 2).scale(scale)
      .translate(-(left + right) / 2, -(top + bottom) / 2));
  }

  window.addEventListener("resize", repaint);
  return {
    zoomBy: (factor) => surface.call(zoom.scaleBy, factor),
    showAll() {
      focus = null;
      fit(nodes);
    },
    unfocus() {
      focus = null;
      repaint();
    },
    focusOn(some, centre) {
      const chosen = new Set(some);
      const among = edges.filter((edge) => chosen.has(edge.a) && chosen.has(edge.b));
      focus = { genes: chosen, edges: among, centre };
      fit(some);
    },
  };
}
