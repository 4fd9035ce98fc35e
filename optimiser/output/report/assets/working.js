// G.640's procedure (6.5) for one receiver, with its numbers.

const beamName = (beam) => `${beam.link} ${beam.direction}`;

const INTERFERER_COLUMNS = [
  { title: "Interferer", class: "name", show: beamName },
  { title: "Case", show: (other) => other.case },
  { title: "θ (mrad)", class: "number minor", show: (other) => fixed(other.theta_mrad, 2) },
  { title: "φ (mrad)", class: "number minor", show: (other) => fixed(other.phi_mrad, 2) },
  { title: "C (dB)", class: "number", show: (other) => fixed(other.crosstalk_db, 2) },
  { title: "Allowed (dB)", class: "number minor", show: (other) => fixed(other.allowed_crosstalk_db, 2) },
  { title: "Penalty (dB)", class: "number", show: (other) => decibels(other.penalty_db) },
];

function whyCase(receiver, other) {
  const gap = other.gap_ghz
    ? `The ranges of ${receiver.channel} and ${other.channel} are ${fixed(other.gap_ghz, 2)} GHz apart`
    : receiver.channel === other.channel ? `Both beams use ${other.channel}`
      : `The ranges of ${receiver.channel} and ${other.channel} meet`;
  const facts = `${gap}, and the receiver's bandwidth is ${receiver.bandwidth_ghz} GHz.`;
  return other.case === "B" && other.gap_ghz < receiver.bandwidth_ghz ? `${facts} A source of low coherence, such as an LED, is always case B.` : facts;
}

const term = (name, db) => make("span", { class: "term" }, make("span", {}, name), `${fixed(db, 2)}\u00a0dB`);

// The terms of equation 6-3 in dB, which add up to C.
function crosstalkTerms(other) {
  const view = other.stray_light ? "Stray light" : "Acceptance";
  return [
    term("Filter ratio L", other.filter_db),
    term(`Density ratio O = ${other.density_ratio.toPrecision(3)}`, 10 * Math.log10(other.density_ratio)),
    term(`Beam, at θ = ${fixed(other.theta_mrad, 2)} mrad`, other.beam_gain_db),
    term(`${view}, at φ = ${fixed(other.phi_mrad, 2)} mrad`, other.acceptance_gain_db),
    DATA.practice === "field" ? term("Wanted link's own mis-aim", other.aim_loss_db) : "",
  ];
}

function steps(receiver, other) {
  const equation = other.case === "B" ? "6-6" : receiver.threshold === "average" ? "6-4" : "6-5";
  const threshold = other.case === "A" ? ` and an ${receiver.threshold} threshold` : "";
  const step = (title, figure, ...words) =>
    make("li", {}, make("span", {}, title), make("strong", {}, figure), make("p", {}, ...words));
  const weather = `the worst weather up to ${Number(receiver.attenuation_db.toFixed(2))} dB over the wanted ${receiver.length_m} m`;
  const field = DATA.practice === "field" ? " O allows for haze." : "";
  const spare = other.allowed_crosstalk_db - other.crosstalk_db;
  return make("ol", { class: "steps" },
    step("Penalty allowed", `${receiver.budget_db} dB`, "What the wanted link's power budget sets aside for crosstalk."),
    step("Kind of crosstalk", other.case === "A" ? "Case A, interferometric" : "Case B, inter-channel",
      whyCase(receiver, other)),
    step("Crosstalk allowed", `${fixed(other.allowed_crosstalk_db, 2)} dB`,
      `What gives that penalty by equation ${equation}, with the wanted transmitter's extinction ratio of ${receiver.extinction_db} dB${threshold}.`),
    step("Crosstalk found", `${fixed(other.crosstalk_db, 2)} dB`,
      `Equation 6-3, from ${fixed(other.distance_m, 1)} m away, in ${weather}:`,
      ...crosstalkTerms(other),
      other.lens_blur ? "The angles allow for the size of the lenses." : "", field,
      ` C is ${fixed(Math.abs(spare), 2)} dB ${spare < 0 ? "over" : "under"} step 3. Alone, this pair `, verdictOf(other.ok), "."));
}

function working(receiver) {
  const judged = DATA.cumulative ? `All interferers together: ${decibels(receiver.total_db, " dB")}`
    : `The worst interferer: ${decibels(receiver.worst_pair_db, " dB")}`;
  const node = make("div", { class: "working" },
    make("h3", {}, `${beamName(receiver)}, received at ${receiver.site}`),
    make("p", {}, `${judged}, against a budget of ${receiver.budget_db} dB. The receiver `, verdictOf(receiver.ok), "."));
  if (!receiver.interferers.length) {
    node.append(make("p", { class: "note" }, "No other beam reaches this receiver."));
    return node;
  }
  const shown = make("div", { "aria-live": "polite" });
  const buttons = new Map();
  const show = (other) => {
    shown.replaceChildren(make("h4", {}, `G.640's four steps, against ${beamName(other)}`), steps(receiver, other));
    for (const [each, button] of buttons) button.setAttribute("aria-pressed", each === other);
  };
  for (const other of receiver.interferers) {
    buttons.set(other, make("button", { type: "button", class: "link", click: () => show(other) }, beamName(other)));
  }
  const [first, ...rest] = INTERFERER_COLUMNS;
  const swapped = make("p", { class: "note" }, "The standard repeats these steps with the roles swapped: see the interferer's own receiver.");
  node.append(shown, swapped, make("h4", {}, "Main interferers"),
    table([{ ...first, show: (other) => buttons.get(other) }, ...rest], receiver.interferers));
  show(receiver.interferers[0]);
  return node;
}
