// A scene on a canvas that pans and zooms.
// A scene is { places: Map from gene to [x, y], edges, centre?, chosen?: Set of genes }.
function drawNetwork(canvas, colours, onPick) {
  const FONT = 12;
  const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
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
  const radius = (gene) => 0.3 + unit() * (scene.centre ? 0.3 : gene.radius);
  const isChosen = (gene) => !scene.chosen || scene.chosen.has(gene);

  // All edges fade alike as their ink covers more of the canvas, whether they lie within a module or between two.
  function strokeEdges(visible) {
    const some = scene.edges.filter(({ a, b }) => (visible.has(a) || visible.has(b)) && (isChosen(a) || isChosen(b)));
    const strongest = scene.edges.reduce((most, edge) => Math.max(most, Math.abs(edge.weight)), 0) || 1;
    const width = (edge) => (0.7 + 0.12 * unit()) * (0.2 + Math.abs(edge.weight) / strongest);
    const length = ({ a, b }) => {
      const [[x, y], [toX, toY]] = [onScreen(a), onScreen(b)];
      return Math.min(Math.hypot(toX - x, toY - y), canvas.clientHeight);
    };
    const ink = some.reduce((sum, edge) => sum + width(edge) * length(edge), 0);
    const opacity = Math.max(0.02, Math.min(1, (0.12 * canvas.clientWidth * canvas.clientHeight) / ink));
    for (const edge of some) {
      const aside = scene.centre && edge.a !== scene.centre && edge.b !== scene.centre;
      const { colour, dashes } = colours.edges[edge.kind];
      context.globalAlpha = opacity * (!edge.shown ? 0.18 : aside ? 0.45 : 1);
      context.strokeStyle = colour;
      context.lineWidth = width(edge);
      context.setLineDash(dashes.map((dash) => dash * Math.max(context.lineWidth, 1)));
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
      context.fillStyle = colours.groups[gene.group];
      context.beginPath();
      context.arc(...onScreen(gene), radius(gene), 0, 2 * Math.PI);
      context.fill();
      Object.assign(context, { lineWidth: gene === scene.centre || gene.rewiredAt !== null ? 2 : 0.03 * unit(), strokeStyle: "#444" }).stroke();
    }
  }

  // Modules come first, then hubs. A name is left out if it would cover a gene or another name.
  function writeNames(some, visible) {
    const CELL = 3; // pixels
    const namesAll = some.length <= 60 || (some.length <= 200 && view.scale > 30);
    const columns = Math.ceil(canvas.clientWidth / CELL) + 1;
    const taken = new Uint8Array(columns * (Math.ceil(canvas.clientHeight / CELL) + 1));
    function cells(x, y, halfWidth, halfHeight) {
      const found = [];
      for (let row = Math.floor((y - halfHeight) / CELL); row * CELL < y + halfHeight; row += 1) {
        for (let column = Math.max(Math.floor((x - halfWidth) / CELL), 0); column < columns && column * CELL < x + halfWidth; column += 1) found.push(row * columns + column);
      }
      return found;
    }
    const take = (box) => { for (const cell of box) taken[cell] = 1; };
    for (const gene of visible) take(cells(...onScreen(gene), radius(gene), radius(gene)));

    function write(text, gene, size, gaps, colour) {
      context.font = `${colour ? "bold " : ""}${size}px system-ui, sans-serif`;
      const [[x, y], halfWidth, halfHeight] = [onScreen(gene), context.measureText(text).width / 2 + 1, size / 2];
      for (const gap of gaps) {
        for (const [dx, dy] of SIDES) {
          const [fromX, fromY] = [x + dx * (radius(gene) + gap), y + dy * (radius(gene) + gap)];
          const [atX, atY] = [fromX + dx * halfWidth, fromY + dy * halfHeight];
          const box = cells(atX, atY, halfWidth, halfHeight);
          if (atX < halfWidth || atX + halfWidth > canvas.clientWidth || box.some((cell) => taken[cell] !== 0)) continue;
          take(box);
          if (colour || !namesAll) {
            Object.assign(context, { lineWidth: 1, strokeStyle: colour ?? "#222" }).beginPath();
            const rim = radius(gene) / Math.hypot(dx, dy);
            context.moveTo(x + dx * rim, y + dy * rim);
            context.lineTo(fromX, fromY);
            context.stroke();
          }
          Object.assign(context, { lineWidth: 3, strokeStyle: "white" }).strokeText(text, atX, atY);
          context.fillText(text, atX, atY);
          return;
        }
      }
    }
    Object.assign(context, { globalAlpha: 1, textAlign: "center", textBaseline: "middle", lineJoin: "round", fillStyle: "#222" });
    const hubs = scene.centre ? [] : colours.tags.map(({ group }) => some.find((gene) => gene.group === group));
    hubs.forEach((hub, k) => hub && write(colours.tags[k].name, hub, 15, [12, 20, 30, 45, 65, 90, 130, 180, 250], colours.groups[hub.group]));
    const named = namesAll ? some : new Set([...hubs.filter(Boolean), ...some.slice(0, 15)]);
    for (const gene of named) write(gene.label, gene, FONT, namesAll ? [CELL + 1] : [6, 12, 20, 30]);
  }

  function paint() {
    const ratio = window.devicePixelRatio;
    canvas.width = canvas.clientWidth * ratio;
    canvas.height = canvas.clientHeight * ratio;
    context.scale(ratio, ratio);
    const visible = [...scene.places.keys()].filter(inSight);
    strokeEdges(new Set(visible));
    fillGenes(visible);
    writeNames(visible.filter(isChosen), visible);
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
