// The page's data and state, and small helpers.

/** @typedef {[number[], number[]]} Drawing Its points, and three numbers for each edge: from, to and the step. */
/** @typedef {{name: string, purpose: string, drawing: Drawing, verdict?: string, detail?: string}} Test */
/** @typedef {{from: number, to: number, words: Word[], line: number, covered: boolean}} Transition */
/** @typedef {{name: string, shape: string, doc: ?string, parent: ?number, requirements: Word[], actions: string[]}} State */
/** @typedef {{name: string, shown: number[], preamble: ?Drawing, separators: ?Drawing[]}} InputState */
/** @typedef {{text: string, content: () => (Node|string)[], pick: () => void}} Item */

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * `states` and `transitions` are those of the diagram. `failures` is null unless the suite was run. With
 * components, a step may also take transitions that it does not list, so none is known to be unseen or unchecked.
 * @type {{tests: Test[], points: Point[], steps: Step[], states: State[],
 *   transitions: Transition[], inputStates: InputState[], omittedStates: number, failures: ?Failure[],
 *   hasComponents?: boolean, lacksSuite?: boolean, flat: ?FlatModel}}
 */
const data = JSON.parse(byId("data").textContent ?? "");
data.flat = JSON.parse(byId("flat").textContent ?? "");
const search = /** @type {HTMLInputElement} */ (byId("search"));
const diagram = byId("diagram").querySelector("svg");
const MOST_ROWS = 3000;
const LEGIBLE_ZOOM = 0.8;
/** @type {Record<string, string>} */
const KINDS = {
  stable: "stable",
  quasi: "quasi-stable",
  answering: "output state",
  terminal: "terminal",
  outer: "outer state",
  plain: "unreachable",
  unfollowed: "the end of the timed model",
};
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
  return Array.from({ length: flat.length / 3 }, (_, at) => ({
    from: flat[3 * at],
    to: flat[3 * at + 1],
    step: data.steps[flat[3 * at + 2]],
  }));
}

/** @param {number} index @returns {Word[]} */
function transitionWords(index) {
  const { from, to, words } = data.transitions[index];
  return [["name", data.states[from].name], ...words, ["name", `→ ${data.states[to].name}`]];
}
