"use strict";
// Unpacks what map_data.py wrote.

const DATA = JSON.parse(document.getElementById("map-data").textContent);

/** The numbers that packing.py packed. */
function unpack(text, Kind) {
  const raw = atob(text), numbers = [];
  let at = 0;
  const word = () => {
    for (let sum = 0, place = 1; ; place *= 128) {
      const byte = raw.charCodeAt(at++);
      sum += (byte & 127) * place;
      if (!(byte & 128)) return sum;
    }
  };
  while (at < raw.length) {
    const first = word(), number = Math.floor(first / 4) * (first & 2 ? -1 : 1);
    for (let repeats = first & 1 ? word() : 1; repeats > 0; repeats--) numbers.push(number);
  }
  return Kind.from(numbers);
}

/** Where each of some runs starts, and where the last ends. */
function startsOf(text) {
  const starts = Int32Array.from([0, ...unpack(text, Int32Array)]);
  for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
  return starts;
}

/** Features as runs of points in metres, with a box around each. */
class Shapes {
  constructor(packed) {
    Object.assign(this, packed);
    this.runs = startsOf(packed.runs);
    this.starts = startsOf(packed.starts);
    this.points = unpack(packed.points, Float64Array).map((move) => move * packed.step);
    for (let p = 2; p < this.points.length; p++) this.points[p] += this.points[p - 2];
    if (packed.name) this.name = Array.from(unpack(packed.name.rows, Int32Array), (row) => packed.name.texts[row]);
    for (const flag of ["minor", "outside", "beside", "gate"]) {
      if (flag in packed) this[flag] = unpack(packed[flag], Uint8Array);
    }
    this.count = this.runs.length - 1;
    this.boxes = new Float32Array(4 * this.count);
    for (let i = 0; i < this.count; i++) {
      const box = [Infinity, Infinity, -Infinity, -Infinity];
      for (let p = this.starts[this.runs[i]]; p < this.starts[this.runs[i + 1]]; p++) {
        for (const axis of [0, 1]) {
          box[axis] = Math.min(box[axis], this.points[2 * p + axis]);
          box[axis + 2] = Math.max(box[axis + 2], this.points[2 * p + axis]);
        }
      }
      this.boxes.set(box, 4 * i);
    }
  }

  /** The features that touch a box of west, south, east and north. */
  within([west, south, east, north]) {
    const found = [], b = this.boxes;
    for (let i = 0; i < this.count; i++) {
      if (b[4 * i] <= east && b[4 * i + 2] >= west && b[4 * i + 1] <= north && b[4 * i + 3] >= south) found.push(i);
    }
    return found;
  }

  /** A feature's runs as lists of pixels. */
  inPixels(i, view) {
    const runs = [];
    for (let r = this.runs[i]; r < this.runs[i + 1]; r++) {
      const run = [];
      for (let p = this.starts[r]; p < this.starts[r + 1]; p++) {
        run.push(view.pixel(this.points[2 * p], this.points[2 * p + 1]));
      }
      runs.push(run);
    }
    return runs;
  }

  centre(i, view) {
    const b = this.boxes;
    return view.pixel((b[4 * i] + b[4 * i + 2]) / 2, (b[4 * i + 1] + b[4 * i + 3]) / 2);
  }
}

const LINKS = new Shapes(DATA.links), ZONES = new Shapes(DATA.zones);
const CONTEXT = Object.fromEntries(Object.entries(DATA.context).map(([name, packed]) => [name, new Shapes(packed)]));
const ABSENT = 255;

function caseOf(scenario, share) {
  return DATA.cases.find((one) => one.scenario === scenario && one.share === share);
}

function classesOf(shown, legend) {
  const classes = shown.classes;
  if (typeof classes[legend.kind] === "string") classes[legend.kind] = unpack(classes[legend.kind], Uint8Array);
  return classes[legend.kind];
}

/** One figure of a link or zone, or null if it has none. */
function figure(figures, name, i) {
  const column = figures[name];
  if (!column) return null;
  if (typeof column.values === "string") column.values = unpack(column.values, Int16Array);
  return column.values[i] === -32768 ? null : column.values[i] * column.step;
}
