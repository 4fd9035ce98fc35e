// Renders the drawings that output/figures/kinds describes, and lets the reader zoom and pan them.

const LINE_PX = 14;
const MOST_ZOOM = 20000;
const AREA_PER_LABEL_PX = 2500;
const WIDE_PX = 560;

class View {
  // `onPick` gets the shape that the reader clicks. A `width` other than the drawing's keeps its proportions.
  constructor(drawing, styles, { onPick, chosen, width = drawing.x.pixels }) {
    Object.assign(this, { drawing, styles, onPick, width, chosen });
    const natural = drawing.y.pixels;
    this.height = Math.min(Math.max((natural * width) / drawing.x.pixels, Math.min(natural, 200)), Math.max(natural, 600));
    if (drawing.squeezes) this.height = natural;
    this.fit = Math.min(width / drawing.x.pixels, this.height / natural);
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
    const crowded = this.fit < 1 || drawing.labels.some((label) => label.crowded && !label.muted);
    const more = make("span", { class: "screen" }, " Zoom in for more names.");
    this.node = make("figure", { class: drawing.x.pixels > WIDE_PX ? "wide" : null },
      make("div", { class: "bar" }, make("strong", {}, drawing.title), tools),
      this.svg, make("figcaption", {}, drawing.caption, crowded ? more : ""));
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
    const size = this.scale * this.fit;
    const upright = this.drawing.squeezes ? this.scale : size;
    return [(size * x.pixels) / (x.high - x.low), (-upright * y.pixels) / (y.high - y.low)];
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
    // The small dots of a dense map grow as zooming makes room.
    const size = shape.site ? Math.min(style.size * Math.sqrt(this.scale), 3) : style.size;
    const radius = shape.radius_m ? shape.radius_m * density : size;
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

  // Labels keep the places that they were given, until a zoom or a choice calls for others.
  labelNodes(pixel) {
    const [nodes, room] = [[], new Occupancy(this.width, this.height)];
    for (const { runs: [run] } of this.drawing.shapes.filter((shape) => shape.dots && (shape.links || shape.site))) {
      for (let i = 0; i < run.length; i += 2) room.take(pixel(run[i], run[i + 1]), 3, 3);
    }
    const chosen = ({ text }) => text === this.chosen?.link || Boolean(this.chosen?.others.has(text));
    const labels = this.drawing.labels.filter((label) => !label.crowded || this.scale > 1 || chosen(label));
    const asPlaced = this.scale === 1 && this.fit === 1 && !labels.some((label) => label.crowded);
    for (const label of [...labels.filter(chosen), ...labels.filter((each) => !chosen(each))]) {
      if (label.crowded && nodes.length > (this.width * this.height) / AREA_PER_LABEL_PX) continue;
      const [[ax, ay], half] = [pixel(...label.at), label.width_px / 2];
      const sides = label.muted ? [] : [[0, -LINE_PX], [0, LINE_PX], [half + 7, 0], [-half - 7, 0]];
      const spots = [label.offset, ...sides].map(([dx, dy]) => [ax + dx, ay + dy]);
      const spot = asPlaced ? spots[0] : spots.find((at) => room.isFree(at, half, LINE_PX / 2 - 1));
      if (!spot) continue;
      const [x, y] = spot;
      room.take(spot, half + 1, LINE_PX / 2 - 1);
      if (label.leader && spot === spots[0]) {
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
