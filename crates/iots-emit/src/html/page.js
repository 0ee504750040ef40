// The list, the zoom and the keyboard.

/** @param {Test} test @returns {Item} */
function testItem(test) {
  const verdict = () => (test.verdict ? [badge(test.verdict, test.verdict)] : []);
  return {
    text: `${test.name} ${test.purpose} ${test.verdict ?? ""}`,
    content: () => [...verdict(), make("code", "", test.name), "\u2003", make("span", "muted", test.purpose)],
    pick: () => pickTest(test),
  };
}

/** @param {"checks"|"takes"} how @returns {Test[]} The tests that check, or take, a picked transition. */
function testsThat(how) {
  const wanted = data.steps.map((step) => step[how].some((id) => view.transitions?.includes(id)));
  return data.tests.filter(({ drawing }) => drawing[1].some((step, at) => at % 3 === 2 && wanted[step]));
}

/** @returns {[Item[], (number: number) => string]} The items of the open tab, and the words for a number of them. */
function items() {
  if (view.tab === "Walk") return [walkItems(), walkStatus];
  if (view.tab === "States") {
    const item = (/** @type {typeof data.states[0]} */ { name, shape: kind }, /** @type {number} */ index) => ({
      text: `${name} ${KINDS[kind]}`,
      content: () => [make("code", "", name), "\u2003", make("span", "muted", KINDS[kind])],
      pick: () => pickState(index),
    });
    return [data.states.map(item), (number) => count(number, "state")];
  }
  if (view.tab === "Failures") {
    const item = (/** @type {Failure} */ failure) => {
      const text = `${failure.seen} instead of ${failure.allowed.join(" or ")}, after ${failure.trace.map(([event]) => event).join(" ") || "the start"}`;
      return { text, content: () => [make("code", "", text)], pick: () => pickFailure(failure) };
    };
    return [(data.failures ?? []).map(item), (number) => count(number, "failure")];
  }
  if (!view.transitions) return [data.tests.map(testItem), (number) => count(number, "test")];
  const checking = testsThat("checks");
  if (checking.length)
    return [checking.map(testItem), (number) => `The picked transition is checked by ${count(number, "test")}`];
  if (data.hasComponents)
    return [
      testsThat("takes").map(testItem),
      (number) => `The picked transition is taken by ${count(number, "test")}, and perhaps by others within a step`,
    ];
  return [
    testsThat("takes").map(testItem),
    (number) => `The picked transition is taken by ${count(number, "test")}, and is the subject of none`,
  ];
}

/** @param {string} tab @param {?number[]} transitions */
function showList(tab, transitions) {
  Object.assign(view, { tab, transitions });
  for (const button of byId("tabs").children) button.setAttribute("aria-pressed", String(button.textContent === tab));
  byId("list").classList.toggle("tall", tab === "Walk");
  const [all, describe] = items();
  const terms = search.value.toLowerCase().split(/\s+/);
  const found = all.filter(({ text }) => terms.every((term) => text.toLowerCase().includes(term)));
  byId("status").textContent =
    describe(found.length) + (found.length > MOST_ROWS ? `; search to see beyond the first ${MOST_ROWS}` : "");
  const rows = found.slice(0, MOST_ROWS).map(({ content, pick }, index) => {
    const button = row(content(), () => {
      for (const other of rows) {
        other.setAttribute("aria-current", String(other === button));
        other.tabIndex = other === button ? 0 : -1;
      }
      pick();
    });
    button.tabIndex = index === 0 ? 0 : -1;
    return button;
  });
  byId("list").replaceChildren(...rows);
}

/** @param {number} zoom */
function setZoom(zoom) {
  const pane = byId("diagram");
  if (!diagram) return;
  const { width, height } = diagram.viewBox.baseVal;
  const ratio = Math.min(4, Math.max(0.03, zoom)) / view.zoom;
  const [x, y] = [pane.scrollLeft + pane.clientWidth / 2, pane.scrollTop + pane.clientHeight / 2];
  view.zoom *= ratio;
  diagram.setAttribute("width", String(width * view.zoom));
  diagram.setAttribute("height", String(height * view.zoom));
  pane.scrollTo(x * ratio - pane.clientWidth / 2, y * ratio - pane.clientHeight / 2);
}

/** @returns {[number, number]} The zooms at which the diagram's width, and all of it, is in sight. */
function fittingZooms() {
  const { width, height } = diagram?.viewBox.baseVal ?? { width: 1, height: 1 };
  const pane = byId("diagram");
  const inSight = Math.min(pane.clientHeight, innerHeight - pane.getBoundingClientRect().top);
  // A tall header may leave too little of the pane.
  const room = inSight < pane.clientHeight / 2 ? pane.clientHeight : inSight;
  const across = Math.min(1.25, (pane.clientWidth - 44) / width);
  return [across, Math.min(across, (room - 24) / height)];
}

/** Shows all of the diagram, or only its whole width if its text could not be read otherwise. */
function openDiagram() {
  const [across, whole] = fittingZooms();
  setZoom(Math.max(whole, Math.min(across, LEGIBLE_ZOOM)));
  byId("diagram").scrollTo(0, 0);
}

/** Shows the tally of a run, and its coverage on the diagram. */
function showRun() {
  const verdicts = ["fail", "error", "inconclusive", "pass", "not run"];
  const tally = verdicts.map((verdict) => data.tests.filter((test) => test.verdict === verdict).length);
  const covered = data.transitions.filter((transition) => transition.covered).length;
  byId("tally").append(
    ...verdicts.flatMap((verdict, at) => (tally[at] ? [badge(verdict, `${tally[at]} ${verdict}`), "\u2002"] : [])),
  );
  const atLeast = data.hasComponents && covered < data.transitions.length ? "at least " : "";
  if (data.transitions.length)
    byId("tally").append(`${atLeast}${covered} of ${count(data.transitions.length, "transition")} seen`);
  byId("key").append(data.hasComponents ? "" : " Struck out: not seen in this run.", " Red and wavy: failed.");
  for (const { element, ids } of parts) {
    const seen = ids.filter((id) => data.transitions[id].covered).length;
    element.classList.toggle("covered", seen === ids.length);
    element.classList.toggle("unseen", seen === 0 && !data.hasComponents);
    element.classList.toggle(
      "broken",
      ids.some((id) => broken.has(id)),
    );
  }
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const [target, list] = [/** @type {HTMLElement} */ (event.target), byId("list")];
  const moves = {
    ArrowDown: target.nextElementSibling,
    ArrowUp: target.previousElementSibling,
    Home: list.firstElementChild,
    End: list.lastElementChild,
  };
  const next = /** @type {?HTMLElement} */ (
    target.parentElement === list
      ? moves[event.key]
      : target === search && ["ArrowDown", "Enter"].includes(event.key)
        ? list.firstElementChild
        : null
  );
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (next) {
    next.focus();
    // Picking a move of the walk makes it, so that waits for Enter.
    if (view.tab !== "Walk") next.click();
  } else if (event.key === "Escape") byId("clear").click();
  else if (target !== search && event.key === "/") search.focus();
  else if (target !== search && ["+", "-"].includes(event.key)) byId(event.key === "+" ? "larger" : "smaller").click();
  else return;
  event.preventDefault();
}

/** Shows the table in place of the diagram, or the other way round. @param {boolean} isTable */
function showTable(isTable) {
  for (const id of ["diagram", "smaller", "larger", "fit"]) byId(id).hidden = isTable;
  byId("key").style.visibility = isTable ? "hidden" : "";
  byId("table").hidden = !isTable;
  byId("show-diagram").setAttribute("aria-pressed", String(!isTable));
  byId("show-table").setAttribute("aria-pressed", String(isTable));
}

function start() {
  const tabs = { Tests: !data.lacksSuite, States: data.states.length, Walk: data.flat, Failures: data.failures };
  for (const [tab, isThere] of Object.entries(tabs)) {
    if (!isThere) continue;
    byId("tabs")
      .appendChild(make("button", "", tab))
      .addEventListener("click", () => {
        search.value = "";
        if (tab === "Walk") showWalk();
        else showList(tab, null);
      });
  }
  search.addEventListener("input", () => showList(view.tab, view.transitions));
  byId("clear").addEventListener("click", () => {
    search.value = "";
    showList(view.tab, null);
    light([], [], []);
  });
  byId("smaller").addEventListener("click", () => setZoom(view.zoom / 1.3));
  byId("larger").addEventListener("click", () => setZoom(view.zoom * 1.3));
  byId("fit").addEventListener("click", () => setZoom(fittingZooms()[1]));
  document.addEventListener("keydown", onKey);
  diagram?.addEventListener("click", (event) => {
    const part = /** @type {Element} */ (event.target).closest("[data-t], [data-s]");
    if (part?.hasAttribute("data-t")) pickTransitions(idsOf(part));
    else if (part) pickState(Number(part.getAttribute("data-s")));
  });
  byId("show-table").hidden = byId("show-diagram").hidden = !data.flat;
  byId("show-table").addEventListener("click", () => showTable(true));
  byId("show-diagram").addEventListener("click", () => showTable(false));
  byId("table").addEventListener("click", (event) => {
    const cell = /** @type {Element} */ (event.target).closest("[data-t]");
    if (cell) pickTransitions(idsOf(cell));
  });
  if (data.lacksSuite) {
    openDiagram();
    showWalk();
    byId("diagram").scrollTo(0, 0);
    return;
  }
  byId("key").append("Lit: on the picked path. Inverted: under test.");
  if (data.failures) showRun();
  openDiagram();
  const findLinked = () => data.tests.findIndex((test) => `#${encodeURIComponent(test.name)}` === location.hash);
  window.addEventListener("hashchange", () => findLinked() >= 0 && pickTest(data.tests[findLinked()]));
  const linked = findLinked();
  showList(linked < 0 && data.failures?.length ? "Failures" : "Tests", null);
  const first = /** @type {?HTMLElement} */ (byId("list").children[Math.max(linked, 0)]);
  reveal("list", first);
  if (linked >= MOST_ROWS) pickTest(data.tests[linked]);
  else if (linked >= 0 || view.tab === "Failures") first?.click();
  else
    showDetail(
      make(
        "p",
        "muted",
        "Pick a test to draw it and light its path. Pick a transition on the diagram to list the tests that check it, or a state to see how it is reached and told apart.",
      ),
    );
}

start();
