/** @typedef {[number[], number[]]} Drawing Its points, and three numbers for each edge: from, to and the step. */
/** @typedef {{name: string, purpose: string, drawing: Drawing, verdict?: string, detail?: string}} Test */
/** @typedef {{from: number, to: number, words: Word[], line: number, covered: boolean}} Transition */
/** @typedef {{name: string, shown: number[], preamble: ?Drawing, separators: ?Drawing[]}} InputState */
/** @typedef {{text: string, content: () => (Node|string)[], pick: () => void}} Item */

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * `states` and `transitions` are those of the diagram. `failures` is null unless the suite was run.
 * @type {{tests: Test[], points: Point[], steps: Step[], states: {name: string, shape: string, doc: ?string}[],
 *   transitions: Transition[], inputStates: InputState[], omittedStates: number, failures: ?Failure[]}}
 */
const data = JSON.parse(byId("data").textContent ?? "");
const search = /** @type {HTMLInputElement} */ (byId("search"));
const diagram = byId("diagram").querySelector("svg");
const MOST_ROWS = 3000;
/** @type {Record<string, string>} */
const KINDS = { stable: "stable", quasi: "quasi-stable", answering: "output state", terminal: "terminal", plain: "unreachable" };
/** The parts of the diagram, each with the transitions that it shows. */
const parts = [...(diagram?.querySelectorAll("[data-t]") ?? [])].map((element) => ({ element, ids: idsOf(element) }));
const broken = new Set((data.failures ?? []).flatMap((failure) => failure.missed));
/** @type {{tab: string, transitions: ?number[], zoom: number}} `transitions` narrows the tests to those that check one. */
const view = { tab: "Tests", transitions: null, zoom: 1 };

/** @param {Element} element @returns {number[]} */
function idsOf(element) {
  return (element.getAttribute("data-t") ?? "").split(" ").map(Number);
}

/** @param {string} tag @param {string} kind @param {...(Node|string)} children @returns {HTMLElement} */
function make(tag, kind, ...children) {
  const element = document.createElement(tag);
  element.className = kind;
  element.append(...children);
  return element;
}

/** @param {(Node|string)[]} content @param {() => void} pick @returns {HTMLElement} */
function row(content, pick) {
  const button = make("button", "row", ...content);
  button.addEventListener("click", pick);
  return button;
}

/** @param {number} number @param {string} noun @returns {string} */
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
/** @param {Word[]} words @returns {HTMLElement[]} */
const spell = (words) => words.map(([kind, text]) => make("span", `word ${kind}`, `${text} `));

/** @param {string} verdict @param {string} text @returns {HTMLElement} */
function badge(verdict, text) {
  const element = make("span", "verdict", `${{ pass: "✓", fail: "✗", "not run": "–" }[verdict] ?? "?"} ${text} `);
  element.dataset.verdict = verdict;
  return element;
}

/** @param {Drawing} drawing @returns {Edge[]} */
function edgesOf([, flat]) {
  return Array.from({ length: flat.length / 3 }, (_, at) => ({ from: flat[3 * at], to: flat[3 * at + 1], step: data.steps[flat[3 * at + 2]] }));
}

/** @param {number} index @returns {Word[]} */
function transitionWords(index) {
  const { from, to, words } = data.transitions[index];
  return [["name", data.states[from].name], ...words, ["name", `→ ${data.states[to].name}`]];
}

/** Lights states and transitions on the diagram. @param {number[]} states @param {number[]} takes @param {number[]} checks */
function light(states, takes, checks) {
  const [litStates, taken, checked] = [new Set(states), new Set(takes), new Set(checks)];
  for (const { element, ids } of parts) {
    element.classList.toggle("lit", ids.some((id) => taken.has(id)));
    element.classList.toggle("checked", ids.some((id) => checked.has(id)));
  }
  diagram?.querySelectorAll("[data-s]").forEach((state) => state.classList.toggle("lit", litStates.has(Number(state.getAttribute("data-s")))));
}

/** Scrolls a pane, and not the page, so that an element is in sight. @param {string} id @param {?Element} [element] */
function reveal(id, element) {
  if (!element) return;
  const [pane, target] = [byId(id).getBoundingClientRect(), element.getBoundingClientRect()];
  const across = target.left < pane.left || target.right > pane.right ? (target.left + target.right - pane.left - pane.right) / 2 : 0;
  const down = target.top < pane.top || target.bottom > pane.bottom ? (target.top + target.bottom - pane.top - pane.bottom) / 2 : 0;
  byId(id).scrollBy(id === "detail" ? 0 : across, down);
}

/** @param {...(Node|string)} content */
function showDetail(...content) {
  byId("detail").replaceChildren(...content);
  byId("detail").scrollTo(0, 0);
}

/** Lights a drawing's path on the diagram. @param {Drawing} drawing @returns {SVGElement} Its picture. */
function lightAndDraw(drawing) {
  const [points, edges] = [drawing[0].map((point) => data.points[point]), edgesOf(drawing)];
  light(points.flatMap((point) => point.shown), edges.flatMap(({ step }) => step.takes), edges.flatMap(({ step }) => step.checks));
  return drawTree(points, edges, view.transitions?.find((id) => edges.some(({ step }) => step.checks.includes(id))) ?? null);
}

/** @param {Test} test */
function pickTest(test) {
  const verdict = test.verdict ? [make("p", "", badge(test.verdict, test.verdict), test.detail ?? "")] : [];
  const failures = (data.failures ?? []).filter((failure) => failure.tests.includes(test.name));
  showDetail(make("h2", "", test.name), make("p", "", test.purpose), ...verdict, ...failures.map(drawSequence), make("div", "", lightAndDraw(test.drawing)));
  reveal("detail", byId("detail").querySelector(".picked"));
  if (!view.transitions) reveal("diagram", diagram?.querySelector("tspan.checked"));
  history.replaceState(null, "", `#${encodeURIComponent(test.name)}`);
}

/** Lists the tests that check any of these transitions. @param {number[]} ids */
function pickTransitions(ids) {
  search.value = "";
  showList("Tests", ids);
  light([], ids, ids);
  reveal("diagram", diagram?.querySelector("tspan.checked"));
  const describe = (/** @type {number} */ id) => {
    const { line, covered } = data.transitions[id];
    const notes = [line ? `line ${line}` : "", data.failures ? (covered ? "seen in this run" : "not seen in this run") : ""];
    return make("p", "", ...spell(transitionWords(id)), make("span", "muted", notes.filter(Boolean).join(", ")));
  };
  showDetail(make("h2", "", ids.length === 1 ? "Transition" : "Transitions"), ...ids.map(describe));
  /** @type {?HTMLElement} */ (byId("list").firstElementChild)?.focus({ preventScroll: true });
}

/** @param {Drawing} drawing @returns {HTMLElement[]} Its first path, in words. */
function firstPath(drawing) {
  let at = 0;
  const words = edgesOf(drawing).flatMap(({ from, to, step }) => (from === at ? ((at = to), step.words) : []));
  return spell([...words, ["muted", `⇒ ${data.points[drawing[0][at]].name}`]]);
}

/** How an input state is reached, and told from the others. @param {InputState} state @returns {HTMLElement[]} */
function describeInputState(state) {
  const own = data.inputStates.indexOf(state);
  const separator = (/** @type {InputState} */ other, /** @type {number} */ index) => {
    const drawing = index < own ? state.separators[index] : other.separators[own];
    const name = make("span", "word name", `${other.name}: `);
    if (!drawing) return make("p", "", name, "compatible: no test can tell them apart for certain");
    const details = make("details", "", make("summary", "", name, ...firstPath(drawing)));
    details.addEventListener("toggle", () => details.append(drawTree(drawing[0].map((point) => data.points[point]), edgesOf(drawing), null)), { once: true });
    return details;
  };
  return [
    make("h3", "", `How ${state.name} is reached`),
    state.preamble ? make("div", "", lightAndDraw(state.preamble)) : make("p", "", "A correct system may avoid it. Tests check it when the system leads there."),
    ...(data.inputStates.length > 1 ? [make("h3", "", `How ${state.name} is told apart from`)] : []),
    ...data.inputStates.flatMap((other, index) => (other === state ? [] : [separator(other, index)])),
  ];
}

/** @param {number} index A state of the diagram. */
function pickState(index) {
  const { name, shape: kind, doc } = data.states[index];
  const transitions = (/** @type {string} */ title, /** @type {(transition: Transition) => boolean} */ belongs) => {
    const ids = data.transitions.flatMap((transition, id) => (belongs(transition) ? [id] : []));
    return ids.length ? [make("h3", "", title), ...ids.map((id) => row(spell(transitionWords(id)), () => pickTransitions([id])))] : [];
  };
  light([index], [], []);
  const counted = data.inputStates.filter((state) => state.shown.includes(index));
  const why = data.omittedStates
    ? `This page has the preambles and separators of only the first ${data.inputStates.length} input states.`
    : "It has no preamble or separators of its own: it takes no input, is never reached, or is equivalent to another state.";
  showDetail(
    make("h2", "", `${name} `, make("span", "muted", KINDS[kind])),
    make("p", "", doc ?? ""),
    ...transitions("Transitions out", ({ from }) => from === index),
    ...transitions("Transitions in", ({ from, to }) => to === index && from !== index),
    ...counted.flatMap(describeInputState),
    make("p", "muted", counted.length && !data.omittedStates ? "" : why),
  );
  if (counted.length > 1) light([index], [], []);
  reveal("diagram", diagram?.querySelector(`[data-s="${index}"]`));
}

/** @param {Failure} failure */
function pickFailure(failure) {
  const tests = data.tests.filter((test) => failure.tests.includes(test.name)).slice(0, MOST_ROWS);
  showDetail(make("h2", "", `${failure.seen} is not allowed here`), drawSequence(failure), make("h3", "", `Seen in ${count(failure.tests.length, "test")}`),
    ...tests.map((test) => row([make("code", "", test.name)], () => pickTest(test))));
  light([], failure.takes, []);
  reveal("diagram", parts.find(({ ids }) => ids.some((id) => failure.missed.includes(id)))?.element);
}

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
  if (view.tab === "States") {
    const item = (/** @type {typeof data.states[0]} */ { name, shape: kind }, /** @type {number} */ index) =>
      ({ text: `${name} ${KINDS[kind]}`, content: () => [make("code", "", name), "\u2003", make("span", "muted", KINDS[kind])], pick: () => pickState(index) });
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
  if (checking.length) return [checking.map(testItem), (number) => `The picked transition is checked by ${count(number, "test")}`];
  return [testsThat("takes").map(testItem), (number) => `The picked transition is taken by ${count(number, "test")}, and is the subject of none`];
}

/** @param {string} tab @param {?number[]} transitions */
function showList(tab, transitions) {
  Object.assign(view, { tab, transitions });
  for (const button of byId("tabs").children) button.setAttribute("aria-pressed", String(button.textContent === tab));
  const [all, describe] = items();
  const terms = search.value.toLowerCase().split(/\s+/);
  const found = all.filter(({ text }) => terms.every((term) => text.toLowerCase().includes(term)));
  byId("status").textContent = describe(found.length) + (found.length > MOST_ROWS ? `; search to see beyond the first ${MOST_ROWS}` : "");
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

/** @returns {number} The zoom at which the whole diagram is in sight. */
function fittingZoom() {
  const { width, height } = diagram?.viewBox.baseVal ?? { width: 1, height: 1 };
  return Math.min(1.25, (byId("diagram").clientWidth - 28) / width, (byId("diagram").clientHeight - 24) / height);
}

/** Shows the tally of a run, and its coverage on the diagram. */
function showRun() {
  const verdicts = ["fail", "error", "inconclusive", "pass", "not run"];
  const tally = verdicts.map((verdict) => data.tests.filter((test) => test.verdict === verdict).length);
  const covered = data.transitions.filter((transition) => transition.covered).length;
  byId("tally").append(...verdicts.flatMap((verdict, at) => (tally[at] ? [badge(verdict, `${tally[at]} ${verdict}`), "\u2002"] : [])));
  if (data.transitions.length) byId("tally").append(`${covered} of ${count(data.transitions.length, "transition")} seen`);
  byId("key").append(" Struck out: not seen in this run. Red and wavy: failed.");
  for (const { element, ids } of parts) {
    const seen = ids.filter((id) => data.transitions[id].covered).length;
    element.classList.toggle("covered", seen === ids.length);
    element.classList.toggle("unseen", seen === 0);
    element.classList.toggle("broken", ids.some((id) => broken.has(id)));
  }
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const [target, list] = [/** @type {HTMLElement} */ (event.target), byId("list")];
  const moves = { ArrowDown: target.nextElementSibling, ArrowUp: target.previousElementSibling, Home: list.firstElementChild, End: list.lastElementChild };
  const next = /** @type {?HTMLElement} */ (
    target.parentElement === list ? moves[event.key] : target === search && ["ArrowDown", "Enter"].includes(event.key) ? list.firstElementChild : null
  );
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (next) {
    next.focus();
    next.click();
  } else if (event.key === "Escape") byId("clear").click();
  else if (target !== search && event.key === "/") search.focus();
  else if (target !== search && ["+", "-"].includes(event.key)) byId(event.key === "+" ? "larger" : "smaller").click();
  else return;
  event.preventDefault();
}

function start() {
  for (const tab of ["Tests", ...(data.states.length ? ["States"] : []), ...(data.failures ? ["Failures"] : [])]) {
    byId("tabs").appendChild(make("button", "", tab)).addEventListener("click", () => {
      search.value = "";
      showList(tab, null);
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
  byId("fit").addEventListener("click", () => setZoom(fittingZoom()));
  document.addEventListener("keydown", onKey);
  diagram?.addEventListener("click", (event) => {
    const part = /** @type {Element} */ (event.target).closest("[data-t], [data-s]");
    if (part?.hasAttribute("data-t")) pickTransitions(idsOf(part));
    else if (part) pickState(Number(part.getAttribute("data-s")));
  });
  byId("key").append("Lit: on the picked path. Inverted: under test.");
  if (data.failures) showRun();
  setZoom(Math.max(0.8, fittingZoom()));
  byId("diagram").scrollTo(0, 0);
  reveal("diagram", diagram?.querySelector(".start"));
  const linked = data.tests.findIndex((test) => `#${encodeURIComponent(test.name)}` === location.hash);
  showList(linked < 0 && data.failures?.length ? "Failures" : "Tests", null);
  const first = /** @type {?HTMLElement} */ (byId("list").children[Math.max(linked, 0)]);
  reveal("list", first);
  if (linked >= MOST_ROWS) pickTest(data.tests[linked]);
  else if (linked >= 0 || view.tab === "Failures") first?.click();
  else showDetail(make("p", "muted", "Pick a test to draw it and light its path. Pick a transition on the diagram to list the tests that check it, or a state to see how it is reached and told apart."));
}

start();
