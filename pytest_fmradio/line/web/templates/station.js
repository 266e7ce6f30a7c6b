// The station holds all state. This page shows it, and sends only what a person has just done.
// Text goes in through textContent alone, so a serial can never become markup.
"use strict";

const POLL_MS = 250;
const PATIENCE_MS = 4000;
// The second click of a double click must not answer the next prompt.
const SETTLE_MS = 600;
const NO_REPLY = "The station does not answer. If a radio is transmitting, cut its power.";

const $ = (selector, within = document) => within.querySelector(selector);
const panels = [];
let asked = 0;
let shown = 0;

function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) {
    sessionStorage.setItem("token", token);
    history.replaceState(null, "", location.pathname);
  }
}

async function call(name, body) {
  const token = sessionStorage.getItem("token");
  const reply = await fetch(`api/${name}`, {
    method: body ? "POST" : "GET",
    body: body && JSON.stringify(body),
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => { throw new Error(NO_REPLY); });
  if (!reply.ok) throw new Error(await reply.text());
  return reply;
}

async function send(name, body, notice) {
  notice.textContent = "";
  await call(name, body).catch((error) => { notice.textContent = error.message; });
  await refresh();
}

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function list(element, lines) {
  const now = [...element.children].map((item) => item.textContent);
  if (JSON.stringify(now) === JSON.stringify(lines)) return;
  element.replaceChildren(
    ...lines.map((line) => Object.assign(document.createElement("li"), { textContent: line })),
  );
}

function onSubmit(form, handle) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(form));
    form.reset();
    handle(fields);
  });
}

const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function stepOf({ progress }) {
  if (!progress) return "";
  const name = capital(progress.test.replace(/\[(.*)\]$/, " ($1)").replaceAll("_", " "));
  const waiting = progress.waiting ? `. ${progress.waiting}` : "";
  return `${progress.number} of ${progress.total || "?"}: ${name}${waiting}`;
}

function signOf(view) {
  if (view.sign) return [view.sign.word, view.sign.detail];
  if (view.stopping) return ["STOPPING", view.serial];
  if (view.busy) return [view.prompt ? "YOUR TURN" : "TESTING", view.serial];
  return ["WAITING", view.interrupted ? `${view.interrupted} was interrupted: test it again.` : ""];
}

class Panel {
  constructor(fixture) {
    this.root = $("#fixture").content.firstElementChild.cloneNode(true);
    this.field = $(".scan input", this.root);
    this.notice = $(".notice", this.root);
    // No button keeps the focus, or a scanner's Enter would press it again. Among several
    // fixtures nor does the field, or the next serial could go to the unit in the wrong one.
    const act = (name) => (fields) => {
      if (panels.length === 1) this.field.focus({ preventScroll: true });
      else document.activeElement.blur();
      send(name, { fixture, turn: this.turn, ...fields }, this.notice);
    };
    onSubmit($(".scan", this.root), act("scan"));
    onSubmit($(".repair", this.root), act("repair"));
    onSubmit($(".override form", this.root), act("override"));
    onSubmit($(".prompt", this.root), act("answer"));
    $(".stop", this.root).addEventListener("click", () => act("stop")({}));
    $("main").append(this.root);
  }

  show(view, state) {
    const part = (selector) => $(selector, this.root);
    const [word, detail] = signOf(view);
    const needs = view.sign?.needs;
    this.root.hidden = state.unattended && !view.busy && !view.sign;
    this.root.classList.toggle("due", Boolean(view.wanted) && !view.busy);
    write(part("h2"), view.name && `Fixture ${view.name}`);
    const invitation = view.wanted ? `Scan the golden unit, ${view.wanted}` : "Scan a serial";
    write(part(".scan span"), view.busy ? "Wait for the result" : invitation);
    part(".sign").dataset.word = word;
    write(part(".word"), word);
    write(part(".detail"), detail);
    write(part(".step"), stepOf(view));
    part("progress").hidden = part(".step").hidden = part(".stop").hidden = !view.busy;
    part("progress").value = view.progress?.total ? (view.progress.number - 0.5) / view.progress.total : 0;
    part(".prompt").hidden = !view.prompt;
    write(part(".prompt p"), view.prompt ?? "");
    write(part(".prompt output"), view.live ?? "");
    part(".prompt output").hidden = !view.live;
    part(".prompt input").hidden = !view.typed;
    list(part(".messages"), view.messages);
    list(part(".reasons"), view.sign?.reasons ?? []);
    list(part(".cautions"), view.sign?.cautions ?? []);
    list(part(".banner"), view.banner.filter((line) => !view.page || !line.startsWith("Caution")));
    part(".repair").hidden = needs !== "repair";
    part(".override").hidden = !needs;
    part(".code").hidden = !state.needs_code;
    part(".page").hidden = !view.page;
    part(".page").href = `certificate/${view.turn}`;
    if (view.turn === this.turn) return;

    this.turn = view.turn;
    part(".override").open = false;
    part(".prompt").reset();
    part(".repair").reset();
    part(".override form").reset();
    const free = [this.field, document.body].includes(document.activeElement);
    if (needs === "repair" && free) part(".repair input").focus();
    if (view.typed && free && panels.length === 1) part(".prompt input").focus();
    clearTimeout(this.settling);
    part(".prompt button").disabled = true;
    this.settling = setTimeout(() => { part(".prompt button").disabled = false; }, SETTLE_MS);
  }
}

function show(state) {
  document.title = `Station ${state.station}`;
  write($("#station"), document.title);
  write($("#tally"), state.tally);
  write($("#operator"), state.operator ? `Operator ${state.operator}` : "");
  $("#simulated").hidden = !state.simulated;
  $("#sign-out").hidden = state.unattended;
  const changed = $("#sign-in").hidden === state.unattended || !panels.length;
  $("#sign-in").hidden = !state.unattended;
  while (panels.length > state.fixtures.length) panels.pop().root.remove();
  state.fixtures.forEach((view, index) => (panels[index] ??= new Panel(index)).show(view, state));
  // Among several fixtures only the operator knows which holds the unit, so none is chosen here.
  if (changed && state.unattended) $("#sign-in input").focus();
  else if (changed && panels.length === 1) panels[0].field.focus();
}

async function refresh() {
  const number = ++asked;
  const state = await call("state").then((reply) => reply.json()).catch((error) => error);
  if (number < shown) return;
  shown = number;
  // An old PASS must not stay on show while the station cannot be heard.
  const lost = state instanceof Error;
  $("#lost").hidden = !lost;
  $("main").hidden = $("#tally").hidden = lost;
  if (lost) write($("#lost p"), state.message);
  else show(state);
}

async function poll() {
  try {
    await refresh();
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

// A scan that lands in no field would leave the last unit's sign standing for the next unit.
document.addEventListener("keydown", (event) => {
  const typed = event.key.length === 1 && event.key !== " " && !event.ctrlKey && !event.metaKey;
  if (!typed || event.target instanceof HTMLInputElement || !panels.length) return;
  if (!$("#sign-in").hidden) $("#sign-in input").focus();
  else if (panels.length === 1) panels[0].field.focus();
  else {
    document.activeElement.blur();
    $("#stray").hidden = false;
  }
});
document.addEventListener("focusin", () => { $("#stray").hidden = true; });

onSubmit($("#sign-in"), (fields) => send("operator", fields, $("#sign-in .notice")));
$("#sign-out").addEventListener("click", () => send("operator", { text: "" }, $("#sign-in .notice")));
addEventListener("hashchange", takeToken);
takeToken();
poll();
