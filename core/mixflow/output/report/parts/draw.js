// Draws a map on a canvas, with the widths and the order of the QGIS styles in qml.py.

const PIXELS_A_MM = 96 / 25.4, REGION_SCALE = 150000, CITY_SCALE = 30000, STREET_SCALE = 7000, EDITED = "#c4f55f";
const RING = "#7b3294", MANY_EDITED = 150;
const DASHES = { solid: [], dash: [4, 3], dot: [3, 4] };
const ZONE_GREYS = { "#b8b8b8": "#dedede", "#d4d4d4": "#f4f4f4" };

/** A window on the ground: its centre in metres, its size in pixels, and the metres a pixel. */
class View {
  constructor(x, y, width, height, metres) {
    Object.assign(this, { x, y, width, height, metres, scale: 1000 * PIXELS_A_MM * metres });
    this.box = [x - width * metres / 2, y - height * metres / 2, x + width * metres / 2, y + height * metres / 2];
  }

  pixel(x, y) {
    return [this.width / 2 + (x - this.x) / this.metres, this.height / 2 - (y - this.y) / this.metres];
  }
}

function trace(pen, run) {
  run.forEach(([x, y], index) => (index ? pen.lineTo(x, y) : pen.moveTo(x, y)));
}

function stroke(pen, runs, colour, width, dashes = "solid", isRound = true) {
  pen.beginPath();
  runs.forEach((run) => trace(pen, run));
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.lineCap = dashes === "solid" && isRound ? "round" : "butt";
  pen.setLineDash(DASHES[dashes]);
  pen.stroke();
  pen.setLineDash([]);
}

function fill(pen, rings, colour) {
  pen.beginPath();
  rings.forEach((ring) => trace(pen, ring));
  pen.fillStyle = colour;
  pen.fill("evenodd");
}

/** Move a line to its right. */
function shifted(run, by) {
  return run.map(([x, y], index) => {
    const [x0, y0] = run[Math.max(index - 1, 0)], [x1, y1] = run[Math.min(index + 1, run.length - 1)];
    const length = Math.hypot(x1 - x0, y1 - y0) || 1;
    return [x - by * (y1 - y0) / length, y + by * (x1 - x0) / length];
  });
}

/** Where a link is drawn, and how wide, in pixels. */
function placed(i, band, byFlow, view, shown, legend) {
  const zoom = Math.min(Math.max((CITY_SCALE / view.scale) ** 0.4, legend.thinning), 1.4);
  const base = byFlow ? 0.15 + 1.45 * Math.min(figure(shown.links, "flow", i) / legend.fullWidthFlow, 1) ** 0.7 : band.width;
  const width = base * zoom * (view.scale > CITY_SCALE && LINKS.minor[i] ? 0.6 : 1);
  let gap = 0.04 + 0.8 * Math.max(zoom - 1, 0);
  if (LINKS.beside[i]) gap += Math.max(1.5 * zoom - LINKS.beside[i] * 1000 / view.scale, 0);
  const run = shifted(LINKS.inPixels(i, view)[0], legend.side * (width / 2 + gap) * PIXELS_A_MM);
  return { i, band, run, width: width * PIXELS_A_MM };
}

function drawGround(pen, view) {
  const { areas, lines } = CONTEXT, seen = areas.within(view.box);
  for (const kind of ["wood", "park", "water"]) {
    seen.filter((i) => areas.kind[i] === kind).forEach((i) => fill(pen, areas.inPixels(i, view), DATA.look.areas[kind]));
  }
  for (const i of lines.within(view.box)) {
    const [colour, width] = DATA.look.lines[lines.kind[i]];
    stroke(pen, lines.inPixels(i, view), colour, width * PIXELS_A_MM, lines.kind[i] === "rail" ? "dash" : "solid");
  }
}

function drawStreets(pen, view) {
  const streets = CONTEXT.streets, seen = streets.within(view.box);
  const runs = (isMain) => seen.filter((i) => (streets.rank[i] >= 2) === isMain).flatMap((i) => streets.inPixels(i, view));
  if (view.scale <= 80000) stroke(pen, runs(false), "#00000033", view.scale > STREET_SCALE ? 0.45 : 0.9);
  stroke(pen, runs(true), "#0000005c", view.scale > STREET_SCALE ? 0.8 : 1.3);
}

/** Draw the zones that are areas, or else those that are gates or points. Return what is drawn. */
function drawZones(pen, view, shown, legend, asPoints) {
  const classes = classesOf(shown, legend), drawn = [];
  for (const i of ZONES.within(view.box)) {
    let rings = ZONES.inPixels(i, view);
    if (Boolean(ZONES.gate[i] || rings[0].length === 1) !== asPoints) continue;
    const band = legend.classes[classes[i]], [x, y] = ZONES.centre(i, view);
    if (asPoints) {
      const corners = ZONES.gate[i] ? 4 : 20;
      rings = [Array.from({ length: corners + 1 }, (_, k) => [x + 6.5 * Math.cos(2 * Math.PI * k / corners), y + 6.5 * Math.sin(2 * Math.PI * k / corners)])];
    }
    pen.globalAlpha = asPoints ? 1 : 0.75;
    fill(pen, rings, band.stroke === "solid" ? ZONE_GREYS[band.colour] || band.colour : hatched(pen, band.colour));
    pen.globalAlpha = 1;
    stroke(pen, rings, asPoints ? "#222" : "#fff", 0.8);
    drawn.push({ i, rings });
  }
  return drawn;
}

function hatched(pen, colour) {
  const tile = Object.assign(document.createElement("canvas"), { width: 7, height: 7 });
  stroke(tile.getContext("2d"), [[[0, 0], [7, 7]], [[0, 7], [7, 0]]], colour, 1);
  return pen.createPattern(tile, "repeat");
}

function drawLinks(pen, view, shown, legend) {
  const classes = classesOf(shown, legend), overloaded = new Set(legend.ringsOverload ? shown.overloaded : []);
  const drawn = LINKS.within(view.box).filter((i) => classes[i] !== ABSENT).map((i) => (
    placed(i, legend.classes[classes[i]], legend.fullWidthFlow > 0 && classes[i] < legend.bands, view, shown, legend)
  ));
  const batches = new Map();
  const add = (level, colour, width, dashes, { i, run }) => {
    const key = [level, colour, Math.max(Math.round(4 * width) / 4, 0.25), dashes, LINKS.outside[i]].join();
    if (!batches.has(key)) batches.set(key, []);
    batches.get(key).push(run);
  };
  for (const link of drawn) {
    if (overloaded.has(link.i)) add(2, "#000000", link.width + 0.6 * PIXELS_A_MM, "solid", link);
    add(link.band.level, link.band.colour, link.width, link.band.stroke, link);
  }
  for (const key of [...batches.keys()].sort((a, b) => parseInt(a, 10) - parseInt(b, 10))) {
    const [, colour, width, dashes, outside] = key.split(",");
    pen.globalAlpha = outside === "1" ? 0.4 : 1;
    stroke(pen, batches.get(key), colour, Number(width), dashes, view.scale <= REGION_SCALE);
  }
  pen.globalAlpha = 1;
  if (view.scale <= STREET_SCALE) drawn.filter((link) => link.band.level > 2).forEach((link) => drawArrow(pen, link.run));
  return drawn;
}

function drawArrow(pen, run) {
  const { x, y, angle, length } = middleOf(run, 19);
  if (length < 47) return;
  const tip = (along, across) => [x + along * Math.cos(angle) - across * Math.sin(angle), y + along * Math.sin(angle) + across * Math.cos(angle)];
  const head = [[tip(4, 0), tip(-3, 3.5), tip(-3, -3.5), tip(4, 0)]];
  fill(pen, head, "#222");
  stroke(pen, head, "#fff", 0.6);
}

/** Draw a whole map, and return the links or zones on it, for the pointer to find. */
function drawMap(pen, view, shown, legend) {
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, view.width, view.height);
  drawGround(pen, view);
  let drawn = legend.ofZones ? drawZones(pen, view, shown, legend, false) : [];
  // The band lies beneath the roads. Over zones, and along many streets, it is a thin line.
  const isThin = legend.ofZones || shown.edited.length > MANY_EDITED, isNear = view.scale <= STREET_SCALE;
  stroke(pen, shown.edited.flatMap((i) => LINKS.inPixels(i, view)), EDITED, (isThin ? 0.8 : 3.2) * (isNear ? 2 : 1) * PIXELS_A_MM);
  for (const ring of DATA.rings[shown.scenario]) stroke(pen, [[...ring, ring[0]].map((corner) => view.pixel(...corner))], RING, 2, "dash");
  for (const site of DATA.sites[shown.scenario]) {
    const [x, y] = view.pixel(...site), square = [[[x - 8, y - 8], [x + 8, y - 8], [x + 8, y + 8], [x - 8, y + 8], [x - 8, y - 8]]];
    fill(pen, square, EDITED);
    stroke(pen, square, "#222", 1.2);
  }
  drawStreets(pen, view);
  drawn = drawn.concat(legend.ofZones ? drawZones(pen, view, shown, legend, true) : drawLinks(pen, view, shown, legend));
  drawLabels(pen, view);
  return drawn;
}
