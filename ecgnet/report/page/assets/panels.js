// The parts of the page that are text: the chosen beat and episode, the scale and the list of events.

const EVENTS_A_PAGE = 100;
const list = { kind: "all", page: 0 };

function describeBeat() {
  const row = view.beat;
  const chosen = row >= 0 && !isInNoise(row);
  [...$("relabel").children].forEach((button, label) => {
    button.disabled = !chosen;
    button.ariaPressed = String(beats.label[row] === label);
  });
  $("delete").disabled = !chosen;
  $("delete").textContent = chosen && !isKept(row) ? "Restore" : "Delete";
  $("move").disabled = !chosen || !isKept(row);
  $("undo").disabled = !edits.steps.length;
  if (row < 0) {
    const hint = beats.count
      ? "Click a beat, or press →, to measure or correct it."
      : "No beats were found.";
    return $("beat").replaceChildren(
      view.event ? `${view.event.title} at ${clock(view.event.start, 2)}` : hint,
    );
  }
  const template = found.template[beats.id[row]];
  const ms = intervals(row);
  const measures = Object.entries({
    RR: ms.rr_ms,
    PR: ms.pr_ms,
    QRS: ms.qrs_ms,
    QT: ms.qt_ms,
    QTcF: ms.qtc_fridericia_ms,
    QTcB: ms.qtc_bazett_ms,
  }).flatMap(([measure, value]) => (Number.isNaN(value) ? [] : `${measure} ${value.toFixed(0)}`));
  $("beat").replaceChildren(
    element("b", {}, `${className(row)} at ${clock(beats.sample[row], 2)}`),
    ` (${provenance(row)}${template ? `, template ${template}` : ""})`,
    measures.length ? ` · ${measures.join(" · ")} ms` : "",
  );
}

function describeScale() {
  const calibrated = view.leads.some((lead) => signal.scales[lead].millivolts);
  const stop = Math.min(view.start + viewLength(), data.length);
  $("scale").textContent = [
    `${clock(view.start, 1)} to ${clock(stop, 1)}`,
    `${view.speed} mm/s${calibrated ? `, ${view.gain} mm/mV` : ""}`,
    `large square ${5 / view.speed} s${calibrated ? `, ${5 / view.gain} mV` : ""}`,
  ].join(" · ");
}

function describeEpisode() {
  const episode = edits.state.episodes[view.episode];
  $("episode-bar").hidden = !edits.state.episodes.length;
  for (const choice of $("episode-bar").querySelectorAll("button")) choice.disabled = !episode;
  if (!episode) {
    $("accept").ariaPressed = $("reject").ariaPressed = "false";
    return $("episode").replaceChildren("Click in an episode to accept, reject or trim it.");
  }
  const { title, start, stop, detail, rejected } = episodeEvent(episode);
  const isNoise = episode.rhythm === NOISE;
  $("episode").replaceChildren(
    element("b", { className: rejected ? "rejected" : "" }, title),
    ` from ${clock(start, 1)} to ${clock(stop, 1)} (${detail})`,
  );
  $("accept").hidden = isNoise && !rejected;
  $("accept").ariaPressed = String(episode.verdict === "accepted");
  $("reject").ariaPressed = String(rejected);
  $("reject").textContent = isNoise ? "Unmark" : "Reject";
}

// Which figures the edits have put out of date: those that rest on the beats' times, or on all.
const outdated = { times: false, all: false };

function describeCorrections() {
  const anyRow = (test) => beats.id.some((_, row) => test(row));
  const reshaped = edits.state.episodes.filter(isReshaped);
  outdated.times =
    anyRow((row) => (isAdded(row) ? isKept(row) : !isKept(row) || isMoved(row))) ||
    reshaped.some(({ rhythm }) => rhythm === NOISE || rhythm.dismissible);
  outdated.all = outdated.times || reshaped.length > 0 || anyRow(isCorrected);
  for (const figure of document.querySelectorAll("[data-rests]")) {
    const stale = figure.classList.toggle("stale", outdated[figure.dataset.rests]);
    figure.title = stale ? "Out of date: from before the corrections" : "";
  }
  for (const time of $("urgent").querySelectorAll("[data-start]")) {
    const { id } = found.episodes.find(({ start }) => start === Number(time.dataset.start));
    time.classList.toggle("rejected", edits.state.episodes[id].verdict === "rejected");
    time.classList.toggle("stale", isReshaped(edits.state.episodes[id]));
  }
  const count = eventsOf("corrected").length;
  $("corrected").hidden = !edits.steps.length && !saving.unsaved();
  $("corrected").textContent = [
    `${plural(count, "correction")}${saving.unsaved() ? ", not saved yet" : ""}.`,
    saving.inTab ? "" : "This browser will not keep them through a reload.",
    outdated.all
      ? "Figures marked † are out of date. To compute them anew, save the corrections and run " +
        `ecgnet analyze FILE --corrections ${data.name}.corrections.json --format html`
      : "",
  ].join(" ");
}

function showList() {
  const events = eventsOf(list.kind);
  const first = list.page * EVENTS_A_PAGE;
  if (first && first >= events.length) {
    list.page--;
    return showList();
  }
  const shown = events.slice(first, first + EVENTS_A_PAGE);
  $("kind").value = list.kind;
  $("events").replaceChildren(
    ...shown.map((event) => {
      const detail =
        event.detail + (signal.kept && !hasSignal(event.start) ? " (signal not kept)" : "");
      const cells = [clock(event.start), event.title, detail].map((words) =>
        element("span", {}, words),
      );
      cells[1].classList.toggle("rejected", Boolean(event.rejected));
      cells[1].classList.toggle("stale", Boolean(event.measured && outdated.all));
      return element("li", {}, button({ event, tabIndex: -1 }, ...cells));
    }),
  );
  $("range").textContent = events.length
    ? `${whole(first + 1)} to ${whole(first + shown.length)} of ${whole(events.length)}`
    : "None";
  $("earlier").disabled = !first;
  $("later").disabled = first + shown.length >= events.length;
  $("earlier").hidden = $("later").hidden = events.length <= EVENTS_A_PAGE;
  markCurrentEvent();
}

/** Show which event is on the trace. The list is one stop for the Tab key. */
function markCurrentEvent() {
  const buttons = [...$("events").querySelectorAll("button")];
  const current =
    buttons.find(({ event }) => event === view.event) ??
    buttons.find(({ event }) => event.start === view.cursor);
  for (const button of buttons) {
    button.ariaCurrent = String(button === current);
    button.tabIndex = button === (current ?? buttons[0]) ? 0 : -1;
  }
  if (!current) return;
  const [box, item] = [$("events"), current].map((part) => part.getBoundingClientRect());
  if (item.top < box.top || item.bottom > box.bottom) $("events").scrollTop += item.top - box.top;
}
