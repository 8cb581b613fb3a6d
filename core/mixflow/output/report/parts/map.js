// The map that can be explored, and the still maps that print. Names are only ever set as text.

const byId = (id) => document.getElementById(id);
const percent = (share) => `${Number((100 * share).toPrecision(10))}%`;

function element(tag, text = "", ...children) {
  const made = document.createElement(tag);
  made.append(text, ...children);
  return made;
}

function showCaption(caption, shown, legend) {
  const subject = `${legend.title}: ${shown.scenario}, ${percent(shown.share)} AVs`;
  caption.replaceChildren(element("b", subject), element("br"), element("small", legend.unit + shown.caveats));
}

function showLegend(box, shown, legend) {
  const entry = (label, style, className = "") => {
    const swatch = Object.assign(element("i"), { className });
    Object.assign(swatch.style, style);
    return element("div", "", swatch, label);
  };
  const swatch = ({ colour, width, stroke: dashes }) => {
    if (!legend.ofZones) return { borderTop: `${Math.max(width, 0.3)}mm ${{ solid: "solid", dash: "dashed", dot: "dotted" }[dashes]} ${colour}` };
    const background = dashes === "solid" ? ZONE_GREYS[colour] || colour : `repeating-linear-gradient(45deg, ${colour} 0 2px, #fff 2px 5px)`;
    return { height: "1.1em", opacity: 0.75, background };
  };
  const entries = legend.classes.map((band) => entry(band.label, swatch(band)));
  if (legend.ringsOverload) entries.push(entry(DATA.words.overloaded, { height: "1.6mm", border: "0.4mm solid #000" }));
  if (legend.ofZones && ZONES.gate.some(Boolean)) entries.push(entry(DATA.words.gate, {}, "gate"));
  if (shown.edited.length) entries.push(entry("edited road", { height: "2mm", background: EDITED }));
  if (DATA.rings[shown.scenario].length) entries.push(entry("toll ring", { borderTop: `0.6mm dashed ${RING}` }));
  if (DATA.sites[shown.scenario].length) entries.push(entry("development", { flexBasis: "1.1em", height: "1.1em", background: EDITED, border: "1px solid #222" }));
  if (!legend.ofZones && LINKS.outside.some(Boolean)) entries.push(element("div", "Roads outside the study area are paler."));
  box.replaceChildren(...entries, element("small", DATA.credit));
}

function paint(canvas, view, density, shown, legend) {
  Object.assign(canvas, { width: view.width * density, height: view.height * density });
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  const drawn = drawMap(pen, view, shown, legend);
  if (DATA.isPlaced) drawScale(pen, view);
  return drawn;
}

/** The study area, or for a scheme the part of it in which traffic changes. */
function extentOf(shown, legend) {
  const [[west, south], [east, north]] = DATA.extent;
  if (legend.kind !== "edit_flow_change") return [west, south, east, north];
  const classes = classesOf(shown, legend), rows = [...shown.edited];
  const levels = Array.from(classes, (place) => (place < legend.bands ? legend.classes[place].level : 0));
  // The two largest sizes of change that occur, each of which has a level for more and one for less.
  const least = Math.max(2 * Math.ceil(levels.reduce((a, b) => Math.max(a, b)) / 2) - 3, 3);
  levels.forEach((level, i) => level >= least && rows.push(i));
  if (!rows.length) return [west, south, east, north];
  const margin = 0.04 * Math.max(east - west, north - south);
  return [0, 1, 2, 3].map((side) => rows.map((i) => LINKS.boxes[4 * i + side])
    .reduce((a, b) => (side < 2 ? Math.min(a, b) : Math.max(a, b))) + (side < 2 ? -margin : margin));
}

function showStill(place) {
  const shown = caseOf(place.dataset.scenario, DATA.share), legend = DATA.maps.find((one) => one.kind === place.dataset.kind);
  const [west, south, east, north] = extentOf(shown, legend), width = 640, height = 440;
  const metres = 1.06 * Math.max((east - west) / width, (north - south) / height, 0.5);
  const canvas = element("canvas"), caption = element("figcaption"), key = element("div");
  paint(canvas, new View((west + east) / 2, (south + north) / 2, width, height, metres), 2.5, shown, legend);
  showCaption(caption, shown, legend);
  showLegend(Object.assign(key, { className: "legend" }), shown, legend);
  const picture = Object.assign(element("img"), { src: canvas.toDataURL(), alt: `Map: ${legend.title}` });
  place.replaceChildren(caption, Object.assign(element("div", "", picture, key), { className: "map" }));
}

function distanceTo(run, x, y) {
  return run.slice(1).reduce((least, [x1, y1], k) => {
    const [x0, y0] = run[k], dx = x1 - x0, dy = y1 - y0;
    const part = Math.min(Math.max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0), 1);
    return Math.min(least, Math.hypot(x - x0 - part * dx, y - y0 - part * dy));
  }, Infinity);
}

function surrounds(rings, x, y) {
  const crosses = (ring) => ring.slice(1).filter(([x1, y1], k) => {
    const [x0, y0] = ring[k];
    return (y0 > y) !== (y1 > y) && x < x0 + (y - y0) * (x1 - x0) / (y1 - y0);
  }).length;
  return rings.reduce((sum, ring) => sum + crosses(ring), 0) % 2 === 1;
}

function describe(i, shown, legend) {
  const { flow, time, brief, briefs } = DATA.units, figures = legend.ofZones ? shown.zones : shown.links;
  const rows = legend.ofZones
    ? [["trips", "Trips", 1, ""], ["targeted_share", "Should be AVs", 100, "%"], ["mean_time", "Mean trip", 1, ` ${time}`, 1], ["time_against_base", "Against the base", briefs, ` ${brief}`], ["gain_against_base", "Gain, with any tolls", briefs, ` ${brief}`], ["mean_time_change", "Against no AVs", briefs, ` ${brief}`]]
    : [["flow", "Traffic", 1, ` ${flow}`], ["edit_flow_change", "Against the base", 1, ""], ["flow_change", "Against no AVs", 1, ""],
      ["delay_share", "Extra time", 100, "%"], ["volume_capacity", "Flow over capacity", 100, "%"], ["av_share", "AV share", 100, "%"]];
  const lines = rows.flatMap(([name, label, factor, unit, places = 0]) => {
    const value = figure(figures, name, i);
    if (value === null || (/^edit_|_base$/.test(name) && shown.isBase)) return [];
    const digits = factor === 100 || Math.abs(value * factor) >= 10 || figures[name].step * factor > 0.003 ? places : 2;
    const options = { maximumFractionDigits: digits, signDisplay: label.startsWith("Against") ? "exceptZero" : "negative" };
    return [element("div", `${label}: ${(value * factor).toLocaleString("en", options)}${unit}`)];
  });
  const name = legend.ofZones ? ZONES.name[i] || "Zone" : LINKS.name[i] || "Unnamed road";
  return element("div", "", element("b", name), ...lines);
}

/** Leaflet pans and zooms, and one canvas holds all the roads, which keeps a large city quick. */
class Explorer {
  constructor() {
    byId("explore").hidden = false;
    this.map = L.map("map", { crs: L.CRS.Simple, minZoom: -12, maxZoom: 2, zoomSnap: 0.25, zoomAnimation: false, attributionControl: false, scrollWheelZoom: false });
    this.canvas = this.map.getPane("overlayPane").appendChild(element("canvas"));
    this.tip = L.tooltip({ direction: "top", offset: [0, -8] });
    const scenarios = [...new Set(DATA.cases.map((one) => one.scenario))];
    byId("scenario").append(...scenarios.map((name) => new Option(name, name)));
    byId("scenario").value = document.querySelector(".on-paper .still").dataset.scenario;
    Object.assign(byId("share"), { max: DATA.shares.length - 1, value: DATA.shares.indexOf(DATA.share) });
    this.listMaps(document.querySelector(".on-paper .still").dataset.kind);
    const [west, south, east, north] = extentOf(this.shown, this.legend);
    this.map.fitBounds([[south, west], [north, east]]);
    this.map.on("moveend resize", () => this.draw()).on("mousemove click", (event) => this.point(event));
    this.map.on("mouseout", () => this.tip.close()).on("focus", () => this.map.scrollWheelZoom.enable()).on("blur", () => this.map.scrollWheelZoom.disable());
    byId("scenario").addEventListener("change", () => { this.listMaps(); this.draw(); });
    for (const id of ["share", "kind"]) byId(id).addEventListener("input", () => this.draw());
    this.draw();
  }

  get shown() { return caseOf(byId("scenario").value, DATA.shares[byId("share").value]); }

  get legend() { return DATA.maps.find((one) => one.kind === byId("kind").value); }

  /** A scenario opens on its change from the base, which the base itself does not have. */
  listMaps(kind = this.legend.ofEdits && !this.shown.isBase ? this.legend.kind : "") {
    const maps = DATA.maps.filter((one) => !one.ofEdits || !this.shown.isBase);
    byId("kind").replaceChildren(...maps.map((one) => new Option(one.title, one.kind)));
    byId("kind").value = kind || maps[0].kind;
  }

  draw() {
    const { shown, legend, map, canvas } = this, size = map.getSize(), centre = map.containerPointToLatLng(size.divideBy(2));
    if (!size.x) return;
    this.tip.close();
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    this.drawn = paint(canvas, new View(centre.lng, centre.lat, size.x, size.y, 2 ** -map.getZoom()), window.devicePixelRatio, shown, legend);
    showCaption(byId("caption"), shown, legend);
    showLegend(byId("legend"), shown, legend);
    byId("share-text").value = percent(shown.share);
    byId("said").textContent = shown.finding;
  }

  point({ containerPoint: { x, y }, latlng }) {
    let found, least = 9;
    for (const one of this.drawn) {
      const distance = one.rings ? (surrounds(one.rings, x, y) ? 0 : Infinity) : distanceTo(one.run, x, y);
      if (distance <= least) [found, least] = [one, distance];
    }
    if (found) this.tip.setLatLng(latlng).setContent(describe(found.i, this.shown, this.legend)).openOn(this.map);
    else this.tip.close();
  }
}

window.explorer = new Explorer();
document.querySelectorAll(".still").forEach(showStill);
