// A scene on a canvas that pans and zooms.
// A scene is { places: Map from gene to [x, y], edges, centre?, chosen?: Set of genes }.
function drawNetwork(canvas, colours, onPick) {
  const FONT = 12;
  const context = canvas.getContext("2d");
  const view = { x: 0, y: 0, scale: 1 };
  let scene = { places: new Map(), edges: [] };
  let frame = 0;

  const onScreen = (gene) => {
    const [x, y] = scene.places.get(gene);
    return [view.x + view.scale * x, view.y + view.scale * y];
  };
  const inSight = (gene) => {
    const [x, y] = onScreen(gene);
    return x > -20 && y > -20 && x < canvas.clientWidth + 20 && y < canvas.clientHeight + 20;
  };
  const unit = () => Math.min(view.scale, 26);
  const radius = (gene) => 0.7 + 0.15 * unit() * Math.max(gene.edges.length, 1) ** 0.3;
  const isChosen = (gene) => !scene.chosen || scene.chosen.has(gene);

  // All edges fade alike as they grow many, whether they lie within a module or between two.
  function strokeEdges(visible) {
    const some = scene.edges.filter(({ a, b }) => (visible.has(a) || visible.has(b)) && (isChosen(a) || isChosen(b)));
    const strongest = scene.edges.reduce((most, edge) => Math.max(most, Math.abs(edge.weight)), 0) || 1;
    const opacity = Math.max(0.06, Math.min(0.7, 18 / Math.sqrt(some.length)));
    for (const edge of some) {
      const aside = scene.centre && edge.a !== scene.centre && edge.b !== scene.centre;
      context.globalAlpha = aside ? 0.35 * opacity : opacity;
      context.strokeStyle = colours.edges[edge.kind];
      context.lineWidth = (0.6 + 0.14 * unit()) * (0.15 + Math.abs(edge.weight) / strongest);
      context.setLineDash(edge.shown ? [] : [4, 5]);
      context.beginPath();
      context.moveTo(...onScreen(edge.a));
      context.lineTo(...onScreen(edge.b));
      context.stroke();
    }
    context.setLineDash([]);
  }

  function fillGenes(some) {
    for (const gene of [...some].reverse()) {
      context.globalAlpha = isChosen(gene) ? 1 : 0.2;
      context.fillStyle = colours.modules[gene.module];
      context.beginPath();
      context.arc(...onScreen(gene), radius(gene), 0, 2 * Math.PI);
      context.fill();
      if (gene === scene.centre) Object.assign(context, { lineWidth: 2, strokeStyle: "#222" }).stroke();
    }
  }

  // Modules come first, then hubs, and a gene's name is left out if it would cover another.
  function writeNames(some) {
    const taken = [];
    function write(text, x, y, font, always) {
      context.font = `${font} system-ui, sans-serif`;
      const half = context.measureText(text).width / 2 + 2;
      const covers = (box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < FONT;
      if (!always && taken.some(covers)) return;
      taken.push({ x, y, half });
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
    }
    Object.assign(context, { globalAlpha: 1, textAlign: "center", lineWidth: 3.5, lineJoin: "round", strokeStyle: "white", fillStyle: "#222" });
    for (let module = 1; module <= colours.coloured && !scene.centre; module += 1) {
      const members = some.filter((gene) => gene.module === module).map(onScreen);
      const median = (k) => members.map((at) => at[k]).sort((a, b) => a - b)[members.length >> 1];
      if (members.length) write(`M${module}`, median(0), median(1) + 14, "bold 16px", true);
    }
    for (const gene of some.slice(0, some.length <= 200 ? 200 : 25)) {
      const [x, y] = onScreen(gene);
      write(gene.label, x, y - radius(gene) - 5, `${FONT}px`, false);
    }
  }

  function paint() {
    const ratio = window.devicePixelRatio;
    canvas.width = canvas.clientWidth * ratio;
    canvas.height = canvas.clientHeight * ratio;
    context.scale(ratio, ratio);
    const visible = [...scene.places.keys()].filter(inSight);
    strokeEdges(new Set(visible));
    fillGenes(visible);
    writeNames(visible.filter(isChosen));
  }

  function repaint() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(paint);
  }

  function pointedAt({ offsetX, offsetY }) {
    let [nearest, least] = [undefined, 14];
    for (const gene of scene.places.keys()) {
      const [x, y] = onScreen(gene);
      const distance = Math.hypot(x - offsetX, y - offsetY);
      if (distance < least) [nearest, least] = [gene, distance];
    }
    return nearest;
  }

  function zoomBy(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
    const step = Math.max(0.2, Math.min(400, view.scale * factor)) / view.scale;
    Object.assign(view, { x: x + (view.x - x) * step, y: y + (view.y - y) * step, scale: view.scale * step });
    repaint();
  }

  function fit() {
    const points = [...scene.places].filter(([gene]) => isChosen(gene)).map(([, at]) => at);
    if (!points.length) return;
    const extent = (k) => points.reduce(([low, high], at) => [Math.min(low, at[k]), Math.max(high, at[k])], [Infinity, -Infinity]);
    const [[left, right], [top, bottom]] = [extent(0), extent(1)];
    const { clientWidth: width, clientHeight: height } = canvas;
    const scale = Math.min((width - 90) / (right - left), (height - 70) / (bottom - top), 70);
    Object.assign(view, { scale, x: (width - scale * (left + right)) / 2, y: (height - scale * (top + bottom)) / 2 });
  }

  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    drag = { x: event.clientX, y: event.clientY, from: { ...view }, moved: false };
  });
  canvas.addEventListener("pointermove", (event) => {
    canvas.title = drag ? "" : pointedAt(event)?.label ?? "";
    if (!drag) return;
    const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
    drag.moved ||= Math.hypot(dx, dy) > 3;
    Object.assign(view, { x: drag.from.x + dx, y: drag.from.y + dy });
    repaint();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) onPick(pointedAt(event));
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => { drag = null; });
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoomBy(2 ** (-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
  }, { passive: false });
  window.addEventListener("resize", repaint);

  return {
    zoomBy,
    show(next, { keepView = false } = {}) {
      scene = next;
      if (!keepView) fit();
      repaint();
    },
  };
}
