// The link to the server (gui/tab.py): requests go out, and each state that comes back is shown.
// The server decides everything; this side only knows how to show it.

const $ = (selector, within = document) => within.querySelector(selector);
const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

const page = {
  state: null,
  requests: 0,
  onSettled: null,

  start(messages, plots) {
    page.messages = messages;
    history.replaceState(null, "", `?tab=${settings.key}`); // So that a reload keeps the work.
    marks.start(plots);
    if (messages.state) page.show(messages.state);
  },

  stop() {
    $("#lost").hidden = false;
    page.messages = null;
  },

  // A request that may change the model. The page is busy until it is answered.
  send(action, value, place) {
    page.requests += 1;
    $("#download-problem").hidden = true;
    page.setStatus("busy");
    page.tell(action, value, place);
  },

  tell(action, value, place) {
    if (!page.messages) return;
    page.messages.request = JSON.stringify({
      number: page.requests,
      action,
      value,
      place,
      at: performance.now(),
    });
  },

  show(json) {
    if (!page.messages) return;
    const state = (page.state = JSON.parse(json));
    const isCurrent = state.answers === page.requests && !files.sending;
    for (const [id, html] of Object.entries(state.html))
      page.write(document.getElementById(id), html);
    for (const tab of $$("[data-job]")) tab.ariaPressed = tab.dataset.job === state.job;
    document.body.dataset.shows = state.job;
    document.body.dataset.file = Boolean(state.texts.file);
    $("#result").classList.toggle("stale", !state.isFitted);
    controls.show(state, isCurrent);
    marks.show(state, isCurrent);
    page.setStatus(isCurrent ? state.status : "busy");
  },

  // Writing the same HTML again would close lists and take the focus.
  write(element, html) {
    if (element.written === html) return;
    element.innerHTML = element.written = html;
    if (element.id.startsWith("problem-") && html.trim()) controls.reveal(element);
  },

  // Resolves once every request is answered and its fit has ended.
  settled() {
    return new Promise((resolve) => {
      page.onSettled = resolve;
      if (document.body.dataset.status !== "busy") resolve();
    });
  },

  // A command is offered only while it is that of the fields as they stand.
  setStatus(status) {
    const { command, download, example, verdict } = status === "ready" ? page.state : {};
    document.body.dataset.status = status;
    const told = { busy: "Working…", stopped: "Needs your input", ready: verdict?.[1] };
    $("#status").textContent = told[status] ?? "";
    $("#status").className = verdict?.[0] ?? status;
    $("#command").textContent = command ?? "";
    $("#command-label").textContent = example ? `After “${example}”, run` : "Command";
    $("#copy").disabled = !command;
    // Pressing the button ends an edit. If that disabled it, the click would be lost.
    $("#download").disabled = Boolean(files.stage) || status === "empty";
    $("#download").classList.toggle("unready", !download);
    $("#download").textContent =
      files.stage || `Download ${download === "report" ? "the report only" : "the folder"} (.zip)`;
    if (status !== "busy") page.onSettled?.();
  },

  // `1.5 GHz` for 1.5e9.
  prefixed(value, unit, digits = 9) {
    const power = value
      ? Math.min(4, Math.max(-5, Math.floor(Math.log10(Math.abs(value)) / 3 + 1e-9)))
      : 0;
    const number = Number((value / 1000 ** power).toPrecision(digits));
    return `${number} ${"fpnµm kMGT"[power + 5].trim()}${unit}`.replace("-", "−");
  },
};
