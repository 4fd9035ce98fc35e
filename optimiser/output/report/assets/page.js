// Puts the page together: the drawings, the galleries of sites and corridors, choosing, and printing.

const SHOWN_AT_ONCE = 3;
const WORKINGS_IN_PRINT = 3;
let chosen = null;

const numberColumn = (key, title, digits = 3) => ({ key, title, class: "number", show: (t) => fixed(t[key], digits) });
const textColumn = (key, title) => ({ key, title, show: (t) => String(t[key] ?? "–") });
const LINK_COLUMN = { title: "Link", class: "name", show: (t) => (t.faults ? make("span", { class: "fail" }, t.link) : t.link) };
// In the order of the work. A column that no terminal has is left out.
const PLACE_COLUMNS = [
  textColumn("equipment", "Equipment"),
  textColumn("mount", "Mount"),
  textColumn("edge", "Edge"),
  textColumn("corner", "From corner"),
  numberColumn("along_m", "Along (m)"),
  numberColumn("inset_m", "In (m)"),
  numberColumn("height_m", "Height (m)"),
];
const GRID_COLUMNS = [numberColumn("east_m", "East (m)"), numberColumn("north_m", "North (m)"), numberColumn("up_m", "Up (m)")];
const AIM_COLUMNS = [
  { ...textColumn("far_site", "Faces"), class: "name" },
  numberColumn("azimuth_deg", "Azimuth (°)"),
  numberColumn("elevation_deg", "Elevation (°)"),
  { ...textColumn("transmit_nm", "Sends (nm)"), class: "number" },
  { ...textColumn("receive_nm", "Receives (nm)"), class: "number" },
  numberColumn("received_dbm", "Expect (dBm)", 2),
  { ...textColumn("sun", "Sun in view"), class: "wraps" },
];

function terminalTables(terminals, ...leading) {
  const sheet = (title, columns) => {
    const used = columns.filter(({ key }) => terminals.some((terminal) => key in terminal));
    return [make("h4", {}, title), table([...leading, LINK_COLUMN, ...used], terminals, "stacks")];
  };
  // A phone has no room for the grid where a tape will do.
  const taped = terminals.every((terminal) => "along_m" in terminal);
  const grid = GRID_COLUMNS.map((column) => ({ ...column, class: taped ? "number minor" : "number" }));
  return [...sheet("Place", [...PLACE_COLUMNS, ...grid]), ...sheet("Aim and tune", AIM_COLUMNS)];
}

function view(drawing, options = {}) {
  const made = new View(drawing, DATA.styles, { onPick: pick, chosen, ...options });
  return Object.assign(made.node, { view: made });
}

// On a narrow screen a wide drawing is redrawn smaller, so that its text keeps its size.
const screenRoom = () => Math.max(byId("map-view").clientWidth - 70, 280);

function panels(drawings, { room = screenRoom(), ...options } = {}) {
  const width = ({ x }) => (x.pixels > WIDE_PX ? Math.min(x.pixels, room) : x.pixels);
  return make("div", { class: "panels" }, ...drawings.map((each) => view(each, { width: width(each), ...options })));
}

const heading = (item, words) =>
  make("h3", {}, item.name, make("small", {}, ` ${words}`), item.fails ? make("small", { class: "fail" }, "fails") : "");

function siteCard(site, options) {
  const count = site.terminals.length;
  const spread = count > 1 ? `, the farthest two ${fixed(site.spread_m, 3)}\u00a0m apart` : "";
  return make("article", { class: "card" },
    make("div", { class: "together" }, heading(site, counted(count, "terminal") + spread), panels(site.drawings, options)),
    ...terminalTables(site.terminals));
}

function corridorCard(corridor, options) {
  return make("article", { class: "card together" },
    heading(corridor, counted(corridor.links.length, "link")), panels(corridor.drawings, options));
}

// Shows a few items all at once, and many one at a time. Returns a function that turns to an item, and gives its node.
function gallery(id, items, card, size) {
  const holder = byId(`${id}-cards`);
  if (items.length <= SHOWN_AT_ONCE) {
    holder.append(...items.map((item) => card(item)));
    return (item) => holder.children[items.indexOf(item)];
  }
  const options = items.map((item) => make("option", {}, `${item.name} (${size(item)})${item.fails || item.faults ? ", fails" : ""}`));
  const menu = make("select", { id: `${id}-menu`, input: () => turn(menu.selectedIndex) });
  for (const option of options) menu.append(option);
  const turn = (index) => {
    menu.selectedIndex = (index + items.length) % items.length;
    holder.replaceChildren(card(items[menu.selectedIndex]));
  };
  const step = (text, by) => make("button", { type: "button", click: () => turn(menu.selectedIndex + by) }, text);
  holder.before(make("div", { class: "controls screen" },
    make("label", {}, `One of ${counted(items.length, id)}`, menu), step("Previous", -1), step("Next", 1)));
  turn(0);
  return (item) => {
    if (item) turn(items.indexOf(item));
    return holder.previousSibling;
  };
}

const corridorOf = (link) => DATA.corridors.find((corridor) => corridor.links.includes(link));
const siteCalled = (name) => DATA.sites.find((site) => site.name === name);

function pick(shape) {
  if (shape.site) {
    turnToSite(siteCalled(shape.site));
    byId("sites").scrollIntoView();
  } else if (shape.links) {
    receivers.reveal(DATA.receivers.find((receiver) => shape.links.includes(receiver.link)));
  }
}

function onChoose(receiver) {
  chosen = receiver && { link: receiver.link, others: new Set(receiver.interferers.map((other) => other.link)) };
  byId("chosen").hidden = !receiver;
  byId("chosen-name").textContent = receiver ? beamName(receiver) : "";
  for (const figure of document.querySelectorAll("figure")) figure.view.highlight(chosen);
  if (!receiver) return [];
  const corridor = corridorOf(receiver.link);
  turnToCorridor(corridor);
  turnToLink(DATA.links.find((link) => link.name === receiver.link));
  turnToSite(siteCalled(receiver.site));
  return corridor ? [panels(corridor.drawings)] : [];
}

function showWorking() {
  receivers.reveal(receivers.chosen);
  receivers.detail.previousSibling.scrollIntoView();
  receivers.focus(receivers.chosen);
}

function drawOverviews(options = {}) {
  byId("map-view").replaceChildren(view(DATA.map, { width: options.room ?? screenRoom(), ...options }));
  byId("availability-view").replaceChildren(panels(DATA.availability, options));
  byId("graph-view").replaceChildren(
    DATA.graph.shapes.length ? panels([DATA.graph], options) : make("p", { class: "note" }, DATA.graph.caption));
}

// Paper gets everything, whatever is filtered, chosen or zoomed on the screen.
function fillForPrint() {
  const plain = { chosen: null, room: DATA.map.x.pixels };
  const failing = DATA.receivers.filter((receiver) => !receiver.ok);
  const tightest = DATA.receivers.slice(0, WORKINGS_IN_PRINT).filter((receiver) => receiver.interferers.length);
  const worked = new Set([...failing, ...tightest, receivers.chosen].filter(Boolean));
  drawOverviews(plain);
  byId("margin-view").replaceChildren(panels(DATA.margins, plain));
  if (byId("print-length").value === "summary") return;
  const drawn = DATA.sites.filter((site) => site.terminals.length > 1 || site.fails || DATA.sites.length <= 50);
  const listed = DATA.sites.filter((site) => !drawn.includes(site)).flatMap((site) => site.terminals);
  const fill = (id, nodes) => nodes.forEach((node) => byId(id).append(node));
  const informative = (link) => link.faults || hasSun(link) || "clearance_m" in link || "fade_margin_db" in link;
  fill("link-print", DATA.links.filter(informative).map((link) => linkCard(link, plain)));
  fill("corridor-print", DATA.corridors.map((corridor) => corridorCard(corridor, plain)));
  fill("site-print", drawn.map((site) => siteCard(site, plain)));
  if (listed.length) {
    const site = { title: "Site", class: "name", show: (terminal) => terminal.site };
    fill("site-print", [make("h3", {}, "Sites with one terminal"), ...terminalTables(listed, site)]);
  }
  fill("receiver-print", [table(RECEIVER_COLUMNS, DATA.receivers), ...[...worked].map(working)]);
}

function clearAfterPrint() {
  for (const id of ["link-print", "corridor-print", "site-print", "receiver-print"]) byId(id).replaceChildren();
  byId("margin-view").replaceChildren(panels(DATA.margins));
  drawOverviews();
}

for (const legend of document.querySelectorAll(".legend")) {
  legend.append(...DATA.legend.map(([name, style]) => make("li", {}, swatch(DATA.styles[style]), name)));
}
const turnToCorridor = gallery("corridor", DATA.corridors, corridorCard, (corridor) => counted(corridor.links.length, "link"));
const turnToLink = gallery("link", DATA.links, linkCard, (link) => `${Math.round(link.length_m)} m`);
const linkButton = (link) => make("button", { type: "button", class: "link", click: () => turnToLink(link).scrollIntoView() }, link.name);
byId("link-table").append(table([{ ...LINK_COLUMNS[0], show: linkButton }, ...LINK_COLUMNS.slice(1)], DATA.links));
const turnToSite = gallery("site", DATA.sites, siteCard, (site) => counted(site.terminals.length, "terminal"));
const receivers = new ReceiverTable(onChoose);
clearAfterPrint();

for (const button of document.querySelectorAll("[data-receiver]")) {
  button.addEventListener("click", () => {
    receivers.chosen = DATA.receivers[button.dataset.receiver];
    showWorking();
  });
}
byId("show-working").addEventListener("click", showWorking);
byId("clear").addEventListener("click", () => receivers.choose(null));
byId("print").addEventListener("click", () => print());
addEventListener("keydown", (event) => event.key === "Escape" && receivers.chosen && receivers.choose(null));
addEventListener("beforeprint", () => {
  clearAfterPrint();
  document.body.classList.toggle("summary-only", byId("print-length").value === "summary");
  fillForPrint();
});
addEventListener("afterprint", clearAfterPrint);
let pageWidth = innerWidth;
addEventListener("resize", () => {
  // A phone's toolbar changes the height on every scroll, which must not undo a zoom.
  if (innerWidth === pageWidth || matchMedia("print").matches) return;
  pageWidth = innerWidth;
  drawOverviews();
});
