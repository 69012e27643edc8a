"use strict";
// Draws a report from its JSON. The user's text reaches the page only as text nodes and on the canvas.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { nodes, links, users, views, shading } = data;
const INK = "#1f2933", FAINT = "#b8c0c8", MARK = "#12407a", OVER = "#7b1fa2", PICK = "#35c3f0";
// Links are drawn in batches of one colour and one width. More shades are smoother and slower.
const SHADES = 24;
// Past these counts in sight, labels and arrowheads hide more than they tell.
const MOST_LABELS = 150, MOST_ARROWS = 300;
// How far a link bows from its twin, as a share of its length, and the pixels a click may miss by.
const BOW = 0.07, REACH = 8;
// A load must pass the capacity by this share to count as an overload, and not as rounding.
const OVERLOAD = 1.0001;
const ROWS_AT_ONCE = 200;

// JSON spells the numbers that are not finite as strings.
const numbers = (values) => Float64Array.from(values, Number);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const [nodeX, nodeY, capacity, intactLoad] = [nodes.x, nodes.y, links.capacity, links.load].map(numbers);
const edges = range(capacity.length);
const placed = range(nodeX.length).filter((node) => !Number.isNaN(nodeX[node]));

/** What is shown: a failure or none, its loads, and the link or route that was picked. */
const shown = { view: null, load: intactLoad, failed: new Set(), link: null, route: [] };
const used = (edge) => (shown.load[edge] > 0 ? shown.load[edge] / capacity[edge] : 0);

// Words

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function figure(value) {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "-" : value > 0 ? "∞" : "-∞";
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(3);
  return String(size >= 1e6 ? Math.round(value) : Number(value.toPrecision(6)));
}

const percent = (ratio) => (Number.isFinite(ratio) ? `${(100 * ratio).toFixed(1)}%` : figure(ratio));
const counted = (count) => count.toLocaleString("en");

function cell({ name, kind }, value) {
  if (kind === "text") return make("td", "text", value);
  if (kind === "number") return make("td", "", figure(value));
  if (name !== "utilisation") return make("td", "", percent(value));
  const bar = make("td", value > OVERLOAD ? "bar over" : "bar", percent(value));
  bar.style.setProperty("--full", `${100 * Math.min(value || 0, 1)}%`);
  return bar;
}

function onPress(element, action) {
  element.tabIndex = 0;
  element.addEventListener("click", action);
  element.addEventListener("keydown", (event) => event.key === "Enter" && action());
}

// The map

const canvas = byId("map"), pen = canvas.getContext("2d");
/** A point of the network is at `x + zoom * its x` pixels across. `whole` is the zoom that fits all. */
const camera = { x: 0, y: 0, zoom: 1, whole: 1 };
const markScale = Math.min(1, Math.max(0.12, 5 / Math.sqrt(placed.length || 1)));
const finite = capacity.filter((size) => size > 0 && size < Infinity).sort();
const wide = finite[Math.floor(0.9 * (finite.length - 1))] ?? 1;
const widths = capacity.map((size) => 0.8 + Math.round(4 * Math.sqrt(Math.min(size, wide) / wide)));

const palette = range(SHADES + 1).map((step) => {
  const at = step / SHADES, next = Math.max(1, data.shades.findIndex(([stop]) => stop >= at));
  const [[low, from], [high, to]] = data.shades.slice(next - 1, next + 1), part = (at - low) / (high - low);
  const channel = (colour, index) => parseInt(colour.slice(index, index + 2), 16);
  return `rgb(${[1, 3, 5].map((i) => Math.round(channel(from, i) * (1 - part) + channel(to, i) * part))})`;
});
palette.push(OVER);

function shade(edge) {
  if (!shading && used(edge) > OVERLOAD) return SHADES + 1;
  const part = shading ? (Number(shading.values[edge]) - shading.low) / (shading.high - shading.low) : used(edge);
  return Math.round(SHADES * Math.min(1, Math.max(0, part || 0)));
}

/** The point of a link at `along`, from 0 to 1. Twins bow apart, and a self-loop is a circle. */
function pointOn(edge, along) {
  const tail = links.tail[edge], head = links.head[edge], lane = links.lane[edge];
  const x = nodeX[tail], y = nodeY[tail], dx = nodeX[head] - x, dy = nodeY[head] - y;
  if (tail === head) {
    const radius = 20 * markScale * (1 + lane), angle = 2 * Math.PI * along;
    return [x + radius * Math.sin(angle), y - radius * (1 - Math.cos(angle))];
  }
  const bow = 4 * BOW * lane * along * (1 - along);
  return [x + dx * along - dy * bow, y + dy * along + dx * bow];
}

const outlines = edges.map((edge) => {
  const straight = links.lane[edge] === 0 && links.tail[edge] !== links.head[edge];
  const pieces = straight ? 1 : edges.length > 2000 ? 4 : 16;
  return range(pieces + 1).map((piece) => pointOn(edge, piece / pieces));
});
const onScreen = ([x, y]) => [camera.x + camera.zoom * x, camera.y + camera.zoom * y];
const nodeOnScreen = (node) => onScreen([nodeX[node], nodeY[node]]);

function stroke(batch, colour, width, dash = []) {
  pen.beginPath();
  for (const edge of batch) {
    outlines[edge].forEach((point, piece) => pen[piece ? "lineTo" : "moveTo"](...onScreen(point)));
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

function arrowhead(edge, size) {
  const [[x, y], [toX, toY]] = [0.62, 0.64].map((along) => onScreen(pointOn(edge, along)));
  const angle = Math.atan2(toY - y, toX - x);
  pen.beginPath();
  for (const turn of [0, 2.4, -2.4]) pen.lineTo(x + size * Math.cos(angle + turn), y + size * Math.sin(angle + turn));
  pen.fillStyle = palette[shade(edge)];
  pen.fill();
}

function drawLinks(width, height, scale) {
  const inSight = edges.filter((edge) => {
    const [[x, y], [toX, toY]] = [links.tail[edge], links.head[edge]].map(nodeOnScreen);
    const pad = 40 + 0.2 * (Math.abs(toX - x) + Math.abs(toY - y)) * Math.abs(links.lane[edge]);
    return Math.max(x, toX) > -pad && Math.min(x, toX) < width + pad
      && Math.max(y, toY) > -pad && Math.min(y, toY) < height + pad;
  });
  const open = inSight.filter((edge) => capacity[edge] > 0 && !shown.failed.has(edge));
  const inBatches = (chosen, draw) => {
    const batches = [];
    for (const edge of chosen) (batches[8 * shade(edge) + Math.floor(widths[edge])] ??= []).push(edge);
    batches.forEach((batch) => draw(batch, palette[shade(batch[0])], Math.max(1, scale * widths[batch[0]])));
  };
  const outlined = (chosen, outline, margin) => {
    inBatches(chosen, (batch, _, thick) => stroke(batch, outline, thick + margin));
    inBatches(chosen, stroke);
  };
  stroke(inSight.filter((edge) => capacity[edge] === 0), FAINT, 1.2, [2, 3]);
  inBatches(open, stroke);
  outlined(links.marked.filter((edge) => !shown.failed.has(edge)), MARK, 1 + 2.5 * scale);
  outlined(shown.link === null ? shown.route : [shown.link], PICK, 9);
  stroke(shown.failed, "#fff", 2 + 4 * scale);
  stroke(shown.failed, INK, 2.5, [6, 5]);
  if (data.directed && open.length <= MOST_ARROWS) open.forEach((edge) => arrowhead(edge, scale * (3 + widths[edge])));
}

function drawNodes(width, height, scale) {
  const inSight = placed.filter((node) => {
    const [x, y] = nodeOnScreen(node);
    return x > 0 && x < width && y > 0 && y < height;
  });
  const radius = 0.5 + 4.5 * scale;
  const discs = (chosen, size, colour) => {
    pen.fillStyle = colour;
    for (const node of chosen) {
      pen.beginPath();
      pen.arc(...nodeOnScreen(node), size, 0, 2 * Math.PI);
      pen.fill();
    }
  };
  discs(nodes.limited, radius + 3, FAINT);
  discs(nodes.marked, radius + 5, MARK);
  discs(nodes.marked, radius + 2, "#fff");
  discs(inSight, radius, INK);
  discs(shown.view?.failed_nodes ?? [], radius + 4, INK);
  discs(shown.view?.failed_nodes ?? [], radius + 2, "#fff");
  if (inSight.length > MOST_LABELS) return;
  Object.assign(pen, { font: "12px system-ui, sans-serif", strokeStyle: "#fff", lineWidth: 3, fillStyle: INK });
  const taken = [];
  for (const node of inSight) {
    const letters = [...nodes.label[node]];
    const label = letters.length > 28 ? `${letters.slice(0, 27).join("")}…` : nodes.label[node];
    const [x, y] = nodeOnScreen(node), long = pen.measureText(label).width;
    const left = x + radius + 3 + long < width ? x + radius + 3 : x - radius - 3 - long;
    if (taken.some(([l, r, at]) => left < r && l < left + long && Math.abs(at - y) < 13)) continue;
    taken.push([left, left + long, y]);
    pen.strokeText(label, left, y - radius);
    pen.fillText(label, left, y - radius);
  }
}

function draw() {
  const width = canvas.clientWidth, height = canvas.clientHeight, dots = devicePixelRatio;
  Object.assign(canvas, { width: width * dots, height: height * dots });
  pen.scale(dots, dots);
  pen.lineJoin = "round";
  const scale = Math.min(1, markScale * Math.sqrt(camera.zoom / camera.whole));
  drawLinks(width, height, scale);
  drawNodes(width, height, scale);
}

let frame = 0;
function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

function fit() {
  const [across, down] = [nodeX, nodeY].map((at) => placed.reduce((most, node) => Math.max(most, at[node]), 1));
  const width = canvas.clientWidth, height = canvas.clientHeight;
  camera.zoom = camera.whole = Math.max(0.01, Math.min((width - 90) / across, (height - 90) / down));
  Object.assign(camera, { x: (width - camera.zoom * across) / 2, y: (height - camera.zoom * down) / 2 + 10 });
  redraw();
}

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const next = Math.min(5000 * camera.whole, Math.max(camera.whole / 4, camera.zoom * factor));
  factor = next / camera.zoom;
  Object.assign(camera, { x: x + (camera.x - x) * factor, y: y + (camera.y - y) * factor, zoom: next });
  redraw();
}

/** Moves the map so that a link can be seen, if it is out of sight or too short. */
function bringIntoSight(edge) {
  const [[x, y], [toX, toY]] = [0, 0.5].map((along) => onScreen(pointOn(edge, along)));
  const half = Math.hypot(toX - x, toY - y), width = canvas.clientWidth, height = canvas.clientHeight;
  const small = half > 0 && half < 10;
  if (!small && toX > 0 && toX < width && toY > 0 && toY < height) return;
  Object.assign(camera, { x: camera.x + width / 2 - toX, y: camera.y + height / 2 - toY });
  zoom(small ? 25 / half : 1);
}

function linkAt({ offsetX, offsetY }) {
  const x = (offsetX - camera.x) / camera.zoom, y = (offsetY - camera.y) / camera.zoom;
  let nearest = null, least = (REACH / camera.zoom) ** 2;
  outlines.forEach((points, edge) => {
    for (let piece = 1; piece < points.length; piece++) {
      const from = points[piece - 1], dx = points[piece][0] - from[0], dy = points[piece][1] - from[1];
      const along = Math.min(1, Math.max(0, ((x - from[0]) * dx + (y - from[1]) * dy) / (dx * dx + dy * dy) || 0));
      const away = (from[0] + along * dx - x) ** 2 + (from[1] + along * dy - y) ** 2;
      if (away < least) [nearest, least] = [edge, away];
    }
  });
  return nearest;
}

let grip = null;
canvas.addEventListener("pointerdown", (event) => {
  grip = { x: event.clientX, y: event.clientY, from: { ...camera }, moved: false };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (!grip) {
    const edge = linkAt(event);
    canvas.style.cursor = edge === null ? "" : "pointer";
    canvas.title = edge === null ? "" : `${links.name[edge]}: ${percent(used(edge))}`;
    return;
  }
  const dx = event.clientX - grip.x, dy = event.clientY - grip.y;
  grip.moved ||= Math.hypot(dx, dy) > 4;
  if (!grip.moved) return;
  Object.assign(camera, { x: grip.from.x + dx, y: grip.from.y + dy });
  redraw();
});
canvas.addEventListener("pointerup", (event) => {
  if (grip && !grip.moved) show({ link: linkAt(event), route: [] });
  grip = null;
});
canvas.addEventListener("pointercancel", () => (grip = null));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
}, { passive: false });
byId("zoom-in").addEventListener("click", () => zoom(1.6));
byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
byId("fit").addEventListener("click", fit);

function drawLegend() {
  const swatch = (className, background) => Object.assign(make("i", className), { style: `background:${background}` });
  const ramp = swatch("ramp", `linear-gradient(to right, ${palette.slice(0, -1)})`);
  const [low, high] = shading ? [shading.low, shading.high].map((end) => `×${Number(end.toPrecision(3))}`) : ["0%", "100%"];
  byId("legend").append(`Colour shows ${shading?.label ?? "load over capacity"}: ${low}`, ramp, high);
  if (!shading) byId("legend").append(swatch("", OVER), "overloaded");
  if (views.length) byId("legend").append(swatch("failed", "none"), "failed");
}

// The panel beside the map

function listing(columns, rows, pick) {
  const head = make("tr", "", ...columns.map(({ name, kind }) => make("th", kind, name)));
  const lines = rows.map((row, index) => {
    const line = make("tr", pick ? "pick" : "", ...row.map((value, at) => cell(columns[at], value)));
    if (pick) onPress(line, () => pick(index));
    return line;
  });
  return make("table", "", make("thead", "", head), make("tbody", "", ...lines));
}

function linkListing(chosen) {
  const columns = [{ name: "link", kind: "text" }, { name: "load", kind: "number" }, { name: "utilisation", kind: "ratio" }];
  const rows = chosen.map((edge) => [links.name[edge], shown.load[edge], used(edge)]);
  return listing(columns, rows, (row) => picks.link(chosen[row]));
}

function linkDetails(edge) {
  const first = users.start[edge], listed = users.start[edge + 1] - first, left = users.count[edge] - listed;
  const rows = range(listed).map((row) => {
    const amount = Number(users.amount[first + row]);
    return [users.names[users.user[first + row]], amount, amount / intactLoad[edge]];
  });
  const columns = [{ name: users.kind, kind: "text" }, { name: "amount", kind: "number" }, { name: "share", kind: "ratio" }];
  const carried = `Carries ${figure(shown.load[edge])} of ${figure(capacity[edge])} (${percent(used(edge))}).`;
  const before = `With no failure it carries ${figure(intactLoad[edge])}${listed ? ", for these:" : "."}`;
  return [
    make("h3", "", links.name[edge]),
    make("p", "", shown.failed.has(edge) ? "Failed." : carried, " ", shown.view ? before : ""),
    ...(shading ? [make("p", "", `Its ${shading.label} is ${figure(Number(shading.values[edge]))}.`)] : []),
    ...(listed ? [listing(columns, rows)] : []),
    ...(left ? [make("p", "small", `And ${counted(left)} smaller ones.`)] : []),
  ];
}

function details() {
  const view = shown.view ? [make("h3", "", `After the failure of ${shown.view.name}`), make("p", "", shown.view.remark)] : [];
  if (shown.link !== null) return [...view, ...linkDetails(shown.link)];
  if (shown.route.length) return [make("h3", "", "The links of this path"), linkListing(shown.route)];
  const fullest = edges.filter((edge) => shown.load[edge] > 0).sort((a, b) => used(b) - used(a)).slice(0, 12);
  return [...view, make("h3", "", "The fullest links"), make("p", "", "Click a link to see who uses it."), linkListing(fullest)];
}

function show(changes) {
  Object.assign(shown, changes);
  byId("details").replaceChildren(...details());
  redraw();
}

function showView(index) {
  const view = views[index] ?? null, load = intactLoad.slice();
  if (view) {
    const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer;
    const changed = new Float32Array(bytes(view.load));
    new Uint32Array(bytes(view.edges)).forEach((edge, at) => (load[edge] = changed[at]));
  }
  byId("views").value = view ? index : -1;
  show({ view, load, failed: new Set(view?.failed_edges), link: null, route: [] });
  tables.forEach((table) => table.follow());
}

/** What a click on a row does, by the kind of its table. */
const picks = {
  link(edge) {
    bringIntoSight(edge);
    show({ link: edge, route: [] });
  },
  route: (route) => show({ link: null, route }),
  view: showView,
};

// The tables

const inOrder = new Intl.Collator("en", { numeric: true }).compare;

/** It holds every row, and puts on the page only the first of those that match. */
class Table {
  constructor(section) {
    Object.assign(this, section, { sorted: null, descending: false });
    for (const column of this.columns) if (column.kind !== "text") column.values = numbers(column.values);
    this.count = this.columns[0]?.values.length ?? 0;
    this.filter = Object.assign(make("input"), { type: "search", placeholder: "Filter", hidden: this.count < 10 });
    this.filter.setAttribute("aria-label", `Filter the ${this.title.toLowerCase()}`);
    this.filter.addEventListener("input", () => this.arrange());
    this.heads = this.columns.map((column) => make("th", column.kind, column.name.replaceAll("_", " ")));
    this.heads.forEach((head, index) => onPress(head, () => this.sortBy(index)));
    [this.body, this.foot] = [make("tbody"), make("p", "small")];
    const words = make("div", "", make("h2", "", this.title), make("p", "", this.note));
    const table = make("table", "", make("thead", "", make("tr", "", ...this.heads)), this.body);
    const parts = this.count ? [make("div", "table", table), this.foot] : [];
    const element = make("section", "", make("div", "heading", words, this.filter), ...parts);
    byId("tables").append(Object.assign(element, { id: `table-${this.title.toLowerCase()}` }));
    this.arrange();
  }

  sortBy(index) {
    const column = this.columns[index];
    this.descending = column === this.sorted ? !this.descending : column.kind !== "text";
    this.sorted = column;
    this.heads.forEach((head) => head.removeAttribute("aria-sort"));
    this.heads[index].setAttribute("aria-sort", this.descending ? "descending" : "ascending");
    this.arrange();
  }

  /** Takes the loads that the map shows. */
  follow() {
    if (!this.live) return;
    const column = (wanted) => this.columns.find(({ name }) => name === wanted);
    column("load").values = this.picked.map((edge) => shown.load[edge]);
    column("utilisation").values = this.picked.map(used);
    if (this.sorted) this.arrange();
    else this.sortBy(this.columns.indexOf(column("utilisation")));
  }

  arrange() {
    const wanted = this.filter.value.toLowerCase(), texts = this.columns.filter(({ kind }) => kind === "text");
    const matches = (row) => texts.some(({ values }) => values[row].toLowerCase().includes(wanted));
    this.rows = wanted ? range(this.count).filter(matches) : range(this.count);
    if (this.sorted) {
      const { kind, values } = this.sorted, sign = this.descending ? -1 : 1;
      const unknownLast = (a, b) => Number.isNaN(a) - Number.isNaN(b) || sign * ((a > b) - (a < b));
      const compare = kind === "text" ? (a, b) => sign * inOrder(a, b) : unknownLast;
      this.rows.sort((a, b) => compare(values[a], values[b]));
    }
    this.body.replaceChildren();
    this.extend();
  }

  extend() {
    const first = this.body.children.length;
    this.body.append(...this.rows.slice(first, first + ROWS_AT_ONCE).map((row) => this.line(row)));
    const listed = this.body.children.length;
    this.foot.replaceChildren();
    if (this.total > this.count) {
      this.foot.append(`This page holds ${counted(this.count)} of ${counted(this.total)} rows; a CSV file has all. `);
    }
    if (listed < this.rows.length) {
      const more = make("button", "", "Show more");
      more.addEventListener("click", () => this.extend());
      this.foot.append(`Showing ${counted(listed)} of ${counted(this.rows.length)}.`, more);
    }
  }

  line(row) {
    const picked = this.picked[row] ?? null;
    const line = make("tr", picked === null ? "" : "pick", ...this.columns.map((column) => cell(column, column.values[row])));
    if (picked !== null) {
      onPress(line, () => {
        this.body.querySelector(".chosen")?.classList.remove("chosen");
        line.classList.add("chosen");
        picks[this.picks](picked);
        byId("figure").scrollIntoView({ block: "nearest" });
      });
    }
    return line;
  }
}

const tables = data.tables.map((section) => new Table(section));
byId("views").append(new Option("No failure", -1), ...views.map(({ name }, index) => new Option(name, index)));
byId("views").hidden = !views.length;
byId("views").addEventListener("change", (event) => showView(Number(event.target.value)));
drawLegend();
show({});
new ResizeObserver(fit).observe(canvas);
