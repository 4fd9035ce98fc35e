// The table of receivers: filter, sort, page and choose.

const PAGE_ROWS = 20;
const byText = new Intl.Collator("en", { numeric: true }).compare;

function figureColumn(title, key, className, closed) {
  return { title, class: className, show: (r) => decibels(r[key]), value: (r) => r[key] ?? closed };
}

const RECEIVER_COLUMNS = [
  { title: "Receiver", class: "name", show: beamName },
  { title: "At", class: "name minor", show: (r) => r.site },
  { title: "Channel", class: "name minor", show: (r) => r.channel },
  { title: "Worst interferer", class: "name minor", show: (r) => (r.interferers[0] ? beamName(r.interferers[0]) : "–") },
  figureColumn("Worst pair (dB)", "worst_pair_db", "number minor", Number.MAX_VALUE),
  figureColumn("Total (dB)", "total_db", "number", Number.MAX_VALUE),
  figureColumn("Budget (dB)", "budget_db", "number minor"),
  figureColumn("Crosstalk margin (dB)", "margin_db", "number", -Number.MAX_VALUE),
  ...(DATA.other_practice ? [figureColumn(`Under ${DATA.other_practice} (dB)`, "other_margin_db", "number minor", -Number.MAX_VALUE)] : []),
  { title: "Verdict", show: (r) => verdictOf(r.ok), value: (r) => Number(r.ok) },
];

class ReceiverTable {
  // `onChoose` gets the chosen receiver, or null, and returns more to show under its working.
  constructor(onChoose) {
    Object.assign(this, { onChoose, page: 0, chosen: null, detail: null, descending: false });
    this.column = RECEIVER_COLUMNS.find((column) => column.title.startsWith("Crosstalk margin"));
    this.headings = RECEIVER_COLUMNS.map((column) =>
      make("th", { scope: "col", class: column.class ?? null },
        make("button", { type: "button", click: () => this.sortBy(column) }, column.title)));
    this.body = make("tbody");
    byId("receiver-table").append(make("thead", {}, make("tr", {}, ...this.headings)), this.body);
    for (const id of ["filter", "only"]) byId(id).addEventListener("input", () => this.turnTo(0));
    byId("previous").addEventListener("click", () => this.turnTo(this.page - 1));
    byId("next").addEventListener("click", () => this.turnTo(this.page + 1));
    this.render();
  }

  sortBy(column) {
    this.descending = column === this.column && !this.descending;
    this.column = column;
    this.turnTo(0);
  }

  turnTo(page) {
    this.page = page;
    this.render();
  }

  matching() {
    const words = byId("filter").value.toLowerCase().split(/\s+/);
    const kept = {
      all: () => true,
      failing: (r) => !r.ok,
      tight: (r) => !r.ok || r.margin_db < r.budget_db / 2,
      chosen: (r) => r === this.chosen || this.interferes(r),
    }[byId("only").value];
    const text = (r) => `${beamName(r)} ${r.site} ${r.channel}`.toLowerCase();
    const { value, show } = this.column;
    const order = value ? (a, b) => Math.sign(value(a) - value(b)) : (a, b) => byText(show(a), show(b));
    return DATA.receivers
      .filter((r) => kept(r) && words.every((word) => text(r).includes(word)))
      .sort((a, b) => (this.descending ? order(b, a) : order(a, b)));
  }

  interferes(beam) {
    return this.chosen?.interferers.some((other) => other.link === beam.link && other.direction === beam.direction);
  }

  choose(receiver) {
    this.chosen = receiver;
    const extra = this.onChoose(receiver);
    this.detail = receiver && make("tr", { class: "detail" },
      make("td", { colspan: RECEIVER_COLUMNS.length }, make("div", {}, working(receiver), ...extra)));
    this.render();
  }

  // Choose a receiver from elsewhere on the page, and bring its row to hand.
  reveal(receiver) {
    if (!this.matching().includes(receiver)) [byId("filter").value, byId("only").value] = ["", "all"];
    this.page = Math.floor(this.matching().indexOf(receiver) / PAGE_ROWS);
    this.choose(receiver);
  }

  focus(receiver) {
    this.buttons.get(receiver)?.focus({ preventScroll: true });
  }

  row(receiver) {
    const chosen = receiver === this.chosen;
    const row = tableRow(RECEIVER_COLUMNS, receiver);
    const button = make("button", { type: "button", class: "link", "aria-expanded": String(chosen) }, beamName(receiver));
    this.buttons.set(receiver, button);
    row.className = chosen ? "receiver wanted" : this.interferes(receiver) ? "receiver interferer" : "receiver";
    row.firstChild.replaceChildren(button, this.interferes(receiver) ? make("em", {}, " interferes") : "");
    row.addEventListener("click", () => {
      this.choose(chosen ? null : receiver);
      this.focus(receiver);
      this.buttons.get(receiver)?.scrollIntoView({ block: "nearest" });
    });
    return chosen ? [row, this.detail] : [row];
  }

  render() {
    const matching = this.matching();
    this.page = Math.max(0, Math.min(this.page, Math.ceil(matching.length / PAGE_ROWS) - 1));
    const first = this.page * PAGE_ROWS;
    const shown = matching.slice(first, first + PAGE_ROWS);
    this.buttons = new Map();
    this.body.replaceChildren(...shown.flatMap((receiver) => this.row(receiver)));
    RECEIVER_COLUMNS.forEach((column, index) => {
      const direction = this.descending ? "descending" : "ascending";
      this.headings[index].setAttribute("aria-sort", column === this.column ? direction : "none");
    });
    byId("count").textContent = shown.length
      ? `${first + 1} to ${first + shown.length} of ${counted(matching.length, "receiver")}` : "No receiver matches.";
    byId("previous").disabled = !first;
    byId("next").disabled = first + shown.length >= matching.length;
    byId("previous").hidden = byId("next").hidden = matching.length <= PAGE_ROWS;
  }
}
