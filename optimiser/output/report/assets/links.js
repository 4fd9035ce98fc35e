// Each link's path, its power budget line by line, and the sun.

const figureOr = (key, digits, missing) => (item) => (key in item ? fixed(item[key], digits) : missing);
const clearance = (link) => (link.own_roof ? "own roof, " : "") + figureOr("clearance_m", 2, "not known")(link);
const hasSun = (link) => link.beams.some((beam) => beam.sun);
const anyLink = (key) => DATA.links.some((link) => key in link);

const LINK_COLUMNS = [
  { title: "Link", class: "name", show: (link) => link.name },
  { title: "Between", class: "name minor", show: (link) => link.ends.join(" and ") },
  { title: "Length (m)", class: "number", show: figureOr("length_m", 1) },
  anyLink("clearance_m") && { title: "Least clearance (m)", class: "number minor", show: clearance },
  anyLink("fade_margin_db") && { title: "Fade margin (dB)", class: "number", show: figureOr("fade_margin_db", 2, "not assessed") },
  anyLink("outage_hours") && { title: "Available (%)", class: "number", show: figureOr("availability_percent", 3, "–") },
  anyLink("outage_hours") && { title: "Out (h a year)", class: "number minor", show: figureOr("outage_hours", 1, "–") },
  DATA.sun_year && { title: "Sun", class: "minor", show: (link) => (hasSun(link) ? "some days" : "never") },
  { title: "Verdict", show: (link) => verdictOf(!link.faults) },
].filter(Boolean);

const gain = (key, digits = 2) => ({ key, show: (beam) => fixed(beam[key], digits) });
const loss = (key) => ({ key, show: (beam) => fixed(-beam[key] || 0, 2) });
// A line that no direction has is left out. A `sum` follows from the lines above it.
const BUDGET_LINES = [
  { title: "Least power sent (dBm)", ...gain("sent_dbm") },
  { title: "Missing the lens (dB)", ...loss("spreading_db") },
  { title: "Pointing errors (dB)", ...loss("aim_loss_db") },
  { title: "System loss (dB)", ...loss("system_loss_db") },
  { title: "Received, clear air (dBm)", sum: true, ...gain("received_dbm") },
  { title: "Less the sensitivity (dBm)", ...gain("sensitivity_dbm") },
  { title: "Set aside for crosstalk (dB)", ...loss("crosstalk_db") },
  { title: "Scintillation (dB)", ...loss("scintillation_db") },
  { title: "Fade margin (dB)", sum: true, ...gain("fade_margin_db") },
  { title: "Design weather's loss (dB)", ...gain("weather_db") },
  { title: "The link closes", sum: true, key: "closes", show: (beam) => make("span", { class: beam.closes ? "pass" : "fail" }, beam.closes ? "yes" : "no") },
  { title: "Availability (%)", ...gain("availability_percent", 3) },
  { title: "Hours out a year", ...gain("outage_hours", 1) },
];

function budgetTable({ beams }) {
  const lines = BUDGET_LINES.filter(({ key }) => beams.some((beam) => key in beam));
  if (!lines.length) return [make("p", { class: "note" }, "Not assessed: the equipment does not give enough.")];
  const cell = (line, content) => (line.sum ? make("b", {}, content) : content);
  const columns = beams.map((beam) => ({
    title: `At ${beam.at}`,
    class: "number",
    show: (line) => (line.key in beam ? cell(line, line.show(beam)) : line.key === "closes" ? "not assessed" : "–"),
  }));
  const scaled = beams.some((beam) => "closes" in beam && !("sent_dbm" in beam));
  return [
    table([{ title: "", class: "name wraps", show: (line) => cell(line, line.title) }, ...columns], lines, "budget"),
    beams.some((beam) => "weather_db" in beam) ? ""
      : make("p", { class: "note" }, "No design weather is stated, so the link closes if its fade margin is at least 0."),
    scaled ? make("p", { class: "note" }, "The maker's fade margin is scaled to this length. Without the lens's size, the powers are not known.") : "",
  ];
}

function sunList({ beams }) {
  if (!DATA.sun_year) return make("p", { class: "note" }, "Not assessed: the problem has no origin.");
  const lit = beams.filter((beam) => beam.sun);
  if (!lit.length) return make("p", {}, "It never enters either end's view.");
  return make("div", {}, ...lit.flatMap((beam) => [
    make("p", {}, `It shines into the receiver at ${beam.at} in ${DATA.sun_year}:`),
    make("ul", {}, ...beam.sun.map((days) => make("li", {}, days))),
  ]), make("p", { class: "note" }, "Other years differ by a day at most. The sun blinds a receiver, and can burn it."));
}

function linkCard(link, options) {
  const faults = (link.faults ?? []).map((message) => make("li", {}, message));
  return make("article", { class: "card together" },
    heading({ name: link.name, fails: link.faults }, `${link.ends.join(" to ")}, ${fixed(link.length_m, 1)}\u00a0m`),
    faults.length ? make("ul", { class: "fail" }, ...faults) : "",
    panels([link.profile], options),
    make("div", { class: "pair" },
      make("div", {}, make("h4", {}, "Link budget, for each receiver"), ...budgetTable(link)),
      make("div", {}, make("h4", {}, "The sun"), sunList(link))));
}
