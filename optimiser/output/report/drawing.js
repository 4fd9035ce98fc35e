// Renders the drawings that output/figures describes, and lets the reader zoom and pan them.

const LINE_PX = 14;
const MOST_ZOOM = 20000;

function markerPath(marker, x, y, r) {
  const at = (dx, dy) => `${(x + dx * r).toFixed(1)} ${(y + dy * r).toFixed(1)}`;
  switch (marker) {
    case "square": return `M${at(-0.9, -0.9)}L${at(0.9, -0.9)} ${at(0.9, 0.9)} ${at(-0.9, 0.9)}Z`;
    case "diamond": return `M${at(0, -1.3)}L${at(1.3, 0)} ${at(0, 1.3)} ${at(-1.3, 0)}Z`;
    case "triangle": return `M${at(0, -1.3)}L${at(1.2, 0.9)} ${at(-1.2, 0.9)}Z`;
    case "cross": return `M${at(-1, -1)}L${at(1, 1)}M${at(-1, 1)}L${at(1, -1)}`;
    default: return `M${at(-1, 0)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  }
}

function pen(style, solidDots) {
  if (solidDots && style.marker !== "cross") return { fill: style.colour };
  const dash = style.dash.length && !solidDots ? style.dash.join(" ") : null;
  return { stroke: style.colour, "stroke-width": style.width, "stroke-dasharray": dash, fill: style.fill ?? "none" };
}

function swatch(style) {
  const line = make("svg:path", { d: style.marker === "cross" ? "" : "M0 8H44", ...pen(style, false) });
  const dot = make("svg:path", { d: markerPath(style.marker, 22, 8, style.size), ...pen(style, true) });
  return make("svg:svg", { width: 44, height: 16, "aria-hidden": true }, line, dot);
}

function ticks(low, high, count, ticked) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const [first, last] = ticked ? [Math.max(low, ticked[0]), Math.min(high, ticked[1])] : [low, high];
  const values = [];
  for (let n = Math.ceil(first / step - 1e-6); n <= last / step + 1e-6; n++) {
    values.push([n * step, (n * step + 0).toFixed(digits).replace("-", "−")]);
  }
  return values;
}

// The part of a segment near the view. Dashing all of a line that is a million pixels long would stall.
function clipped([x, y], [u, v], width, height) {
  let [enter, leave] = [0, 1];
  for (const [start, change, size] of [[x, u - x, width], [y, v - y, height]]) {
    const [a, b] = [(-20 - start) / change, (size + 20 - start) / change];
    enter = Math.max(enter, Math.min(a, b));
    leave = Math.min(leave, Math.max(a, b));
  }
  return enter > leave ? [] : [enter, leave].map((t) => [x + t * (u - x), y + t * (v - y)]);
}

class View {
  // `onPick` gets the shape that the reader clicks. A `width` other than the drawing's keeps its proportions.
  constructor(drawing, styles, { onPick, chosen, width = drawing.x.pixels }) {
    Object.assign(this, { drawing, styles, onPick, width, chosen });
    this.height = (drawing.y.pixels * width) / drawing.x.pixels;
    this.left = drawing.y.title ? 58 : 1;
    this.bottom = drawing.x.title ? 38 : 1;
    const box = `${-this.left} -6 ${this.left + width + 12} ${this.height + this.bottom + 6}`;
    const name = `${drawing.title}. Plus and minus zoom, the arrow keys pan, and 0 resets.`;
    this.svg = make("svg:svg", { viewBox: box, role: "img", tabindex: 0, "aria-label": name, class: "drawing" });
    const button = (text, label, click) => make("button", { type: "button", "aria-label": label, click }, text);
    const tools = make("span", { class: "tools screen" },
      button("+", "Zoom in", () => this.zoom(2)),
      button("−", "Zoom out", () => this.zoom(0.5)),
      button("Reset", "Reset the view", () => this.reset()));
    this.node = make("figure", { class: width > 560 ? "wide" : null },
      make("div", { class: "bar" }, make("strong", {}, drawing.title), tools),
      this.svg, make("figcaption", {}, drawing.caption));
    this.listen();
    this.reset();
  }

  reset() {
    const { x, y } = this.drawing;
    this.scale = 1;
    this.centre = [(x.low + x.high) / 2, (y.low + y.high) / 2];
    this.render();
  }

  // Pixels for each unit of the two axes. The second is negative, because pixels run down.
  get density() {
    const { x, y } = this.drawing;
    return [(this.scale * this.width) / (x.high - x.low), (-this.scale * this.height) / (y.high - y.low)];
  }

  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const [dx, dy] = [x - this.width / 2, y - this.height / 2];
    this.pan(-dx, -dy);
    this.scale = Math.min(Math.max(this.scale * factor, 0.125), MOST_ZOOM);
    this.pan(dx, dy);
  }

  pan(dx, dy) {
    const [kx, ky] = this.density;
    this.centre = [this.centre[0] - dx / kx, this.centre[1] - dy / ky];
    this.pending ||= requestAnimationFrame(() => this.render());
  }

  listen() {
    const pointers = new Map();
    const place = (event) => {
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
      return [x, y];
    };
    let pressed = null;
    this.svg.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      pointers.set(event.pointerId, place(event));
      pressed = { shape: event.target.shape, at: place(event) };
      this.svg.setPointerCapture(event.pointerId);
    });
    this.svg.addEventListener("pointermove", (event) => {
      const [was, now] = [pointers.get(event.pointerId), place(event)];
      if (!was) return;
      pointers.set(event.pointerId, now);
      const other = [...pointers.values()].find((at) => at !== now);
      const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
      if (pressed && apart(pressed.at, now) > 4) pressed = null;
      if (other) this.zoom(apart(now, other) / (apart(was, other) || 1), other);
      else if (!pressed) this.pan(now[0] - was[0], now[1] - was[1]);
    });
    for (const ending of ["pointerup", "pointercancel"]) {
      this.svg.addEventListener(ending, (event) => {
        if (ending === "pointerup" && pressed?.shape) this.onPick(pressed.shape);
        pointers.delete(event.pointerId);
        pressed = null;
      });
    }
    this.svg.addEventListener("dblclick", (event) => this.zoom(2, place(event)));
    this.svg.addEventListener("wheel", (event) => {
      // A bare wheel scrolls the page, until the reader has clicked the drawing.
      if (!event.ctrlKey && document.activeElement !== this.svg) return;
      event.preventDefault();
      this.zoom(1.4 ** -Math.sign(event.deltaY), place(event));
    }, { passive: false });
    const keys = {
      "+": () => this.zoom(2), "=": () => this.zoom(2), "-": () => this.zoom(0.5), 0: () => this.reset(),
      ArrowLeft: () => this.pan(60, 0), ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60), ArrowDown: () => this.pan(0, -60),
    };
    this.svg.addEventListener("keydown", (event) => {
      if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    });
  }

  // `chosen` is null, or {link, others}: the wanted link and the set of its interferers.
  highlight(chosen) {
    this.chosen = chosen;
    this.render();
  }

  render() {
    this.pending = null;
    const { width, height } = this;
    const [kx, ky] = this.density;
    const pixel = (x, y) => [(x - this.centre[0]) * kx + width / 2, (y - this.centre[1]) * ky + height / 2];
    const inside = make("svg:svg", { width, height });
    for (const shape of this.drawing.shapes) {
      const node = this.shapeNode(shape, pixel, kx);
      if (node) inside.append(node);
    }
    inside.append(...this.labelNodes(pixel));
    const frame = make("svg:rect", { width, height, class: "frame" });
    this.svg.replaceChildren(frame, ...this.axisNodes(pixel, kx, ky), inside);
    this.svg.classList.toggle("zoomed", this.scale !== 1);
  }

  shapeNode(shape, pixel, density) {
    const style = this.styles[shape.style];
    const radius = shape.radius_m ? shape.radius_m * density : style.size;
    let d = "";
    for (const run of shape.runs) {
      let points = [];
      for (let i = 0; i < run.length; i += 2) points.push(pixel(run[i], run[i + 1]));
      if (shape.dots) {
        const near = ([x, y]) => x > -radius && y > -radius && x < this.width + radius && y < this.height + radius;
        for (const [x, y] of points.filter(near)) d += markerPath(style.marker, x, y, radius);
        continue;
      }
      if (points.length === 2) points = clipped(...points, this.width, this.height);
      const corners = points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`);
      if (corners.length) d += `M${corners.join("L")}${style.fill ? "Z" : ""}`;
    }
    if (!d) return null;
    const classes = [this.role(shape), shape.site ? "site" : "", shape.links || shape.site ? "pick" : ""];
    const node = make("svg:path", { d, class: classes.join(" ").trim(), ...pen(style, shape.dots && !shape.radius_m) });
    if (shape.title) node.append(make("svg:title", {}, shape.title));
    return Object.assign(node, { shape });
  }

  role({ links }) {
    if (!this.chosen || !links) return "";
    const { link, others } = this.chosen;
    if (!links.every((name) => name === link || others.has(name))) return "faded";
    if (links.length > 1) return links.includes(link) ? "interferer" : "faded";
    return links[0] === link ? "wanted" : "interferer";
  }

  labelNodes(pixel) {
    const [nodes, taken] = [[], []];
    const asPlaced = this.scale === 1 && this.width >= this.drawing.x.pixels;
    for (const label of this.drawing.labels) {
      if (label.crowded && this.scale <= 1) continue;
      const [ax, ay] = pixel(...label.at);
      const [x, y, half] = [ax + label.offset[0], ay + label.offset[1], label.width_px / 2];
      const covers = ([u, v, other]) => Math.abs(u - x) < half + other && Math.abs(v - y) < LINE_PX - 1;
      const outside = x < half - 2 || x > this.width - half + 2 || y < 4 || y > this.height - 4;
      if (!asPlaced && (outside || taken.some(covers))) continue;
      taken.push([x, y, half]);
      if (label.leader) {
        const near = (value, middle, reach) => Math.min(Math.max(value, middle - reach), middle + reach);
        const sideways = Math.abs(ax - x) > half + 8;
        const d = `M${ax} ${ay}L${near(ax, x, half)} ${sideways ? y : near(ay, y, LINE_PX / 2)}`;
        nodes.unshift(make("svg:path", { d, class: "leader" }));
      }
      nodes.push(make("svg:text", { x, y: y + 4, class: label.muted ? "label muted" : "label" }, label.text));
    }
    return nodes;
  }

  axisNodes(pixel, kx, ky) {
    const { drawing, width, height, centre } = this;
    const text = (attributes, words) => make("svg:text", { class: "muted", ...attributes }, words);
    const grid = (d) => make("svg:path", { d, class: "grid" });
    const nodes = [];
    if (drawing.x.title) {
      const half = width / 2 / kx;
      for (const [value, words] of ticks(centre[0] - half, centre[0] + half, width / 55, drawing.x.ticked)) {
        const [x] = pixel(value, 0);
        nodes.push(grid(`M${x} 0V${height + 3}`), text({ x, y: height + 16 }, words));
      }
      nodes.push(text({ x: width / 2, y: height + 33 }, drawing.x.title));
    }
    if (drawing.y.title) {
      const half = height / 2 / -ky;
      for (const [value, words] of ticks(centre[1] - half, centre[1] + half, height / 32, drawing.y.ticked)) {
        const [, y] = pixel(0, value);
        nodes.push(grid(`M-3 ${y}H${width}`), text({ x: -5, y: y + 4, class: "muted end" }, words));
      }
      nodes.push(text({ transform: `translate(-48 ${height / 2}) rotate(-90)` }, drawing.y.title));
    }
    return nodes;
  }
}
