// Markers, pens, ticks and clipping for the drawings.

// Which pixels of a drawing are in use, so that a label can find a free place.
class Occupancy {
  constructor(width, height) {
    [this.width, this.height] = [Math.ceil(width), Math.ceil(height)];
    this.used = new Uint8Array(this.width * this.height);
  }

  // The rows of a box centred on x, y, cut to the drawing.
  *rows([x, y], halfWidth, halfHeight) {
    const within = (value, most) => Math.min(Math.max(Math.round(value), 0), most);
    const [left, right] = [within(x - halfWidth, this.width), within(x + halfWidth, this.width)];
    for (let row = within(y - halfHeight, this.height); row < within(y + halfHeight, this.height); row++) {
      yield this.used.subarray(row * this.width + left, row * this.width + right);
    }
  }

  take(...box) {
    for (const row of this.rows(...box)) row.fill(1);
  }

  isFree([x, y], halfWidth, halfHeight) {
    if (x < halfWidth - 2 || x > this.width - halfWidth + 2 || y < halfHeight || y > this.height - halfHeight) return false;
    for (const row of this.rows([x, y], halfWidth, halfHeight)) if (row.includes(1)) return false;
    return true;
  }
}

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
