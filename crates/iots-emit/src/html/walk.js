// Clicking through the flat model, and the scenario that this makes.

/**
 * A move has its events, its target, and its transition on the diagram. In a timed spec it also has the clocks that it
 * restarts, and perhaps a timer: a clock and a window, in milliseconds. A target may be past the states that the page holds.
 * @typedef {[number[], number, ?number, number[]?, [number, number, number]?]} Move
 * @typedef {{states: {name: string, shown: ?number, moves: Move[]}[], events: string[]}} FlatModel
 * @typedef {{state: number, ages: Map<number, number>, words: string[], transition: ?number, isWaiting: boolean}} Stop
 *   Where a walk has got to, with the age of each clock that is running, and how it came there. It is waiting if the last
 *   word of its scenario is a wait.
 */

/** @type {Stop[]} */
const walk = [{ state: 0, ages: new Map(), words: [], transition: null, isWaiting: false }];
const lastStop = () => walk[walk.length - 1];

/** @param {number} state @returns {Move[]} */
const movesFrom = (state) => data.flat?.states[state]?.moves ?? [];

/** @param {number} state @returns {[number, number, number][]} */
const timersIn = (state) => movesFrom(state).flatMap(([, , , , timer]) => (timer ? [timer] : []));

/** @param {Move} move */
const isInput = ([events]) => data.flat?.events[events[0]]?.startsWith("?");

/** @param {number} milliseconds @returns {string} In the largest unit that divides it. */
function duration(milliseconds) {
  for (const [unit, size] of Object.entries({ h: 3600000, m: 60000, s: 1000 }))
    if (milliseconds % size === 0) return `${milliseconds / size}${unit}`;
  return `${milliseconds}ms`;
}

/** @param {Stop} stop @returns {number} How long it is until some timer must have fired. */
function timeLeft({ state, ages }) {
  return timersIn(state).reduce((least, [clock, , high]) => Math.min(least, high - (ages.get(clock) ?? 0)), Infinity);
}

/**
 * Only a timer takes time. It fires as late as it can, so that a silent one has surely fired when the wait is over.
 * @param {Stop} stop @param {Move} move @returns {?Stop} Nothing, if another timer must fire first.
 */
function stopAfter(stop, [events, state, transition, restarts = [], timer]) {
  const passed = timer ? timeLeft(stop) : 0;
  const age = (/** @type {number} */ clock) => (stop.ages.get(clock) ?? 0) + passed;
  if (timer && age(timer[0]) < timer[1]) return null;

  const ages = new Map();
  for (const [clock, , high] of timersIn(state)) {
    const runsOn = clock !== timer?.[0] && !restarts.includes(clock) && timersIn(stop.state).some(([own]) => own === clock);
    // A window that depends on variables may have moved to before its clock. The timer is then due at once.
    if (runsOn) ages.set(clock, Math.min(age(clock), high));
  }
  const words = events.map((event) => data.flat?.events[event] ?? "");
  const isWaiting = !words.length && (passed > 0 || stop.isWaiting);
  return { state, ages, transition, isWaiting, words: passed ? [`wait ${duration(passed)}`, ...words] : words };
}

/** @param {Stop} stop @returns {boolean} Whether the spec is known to stay silent there. */
function isQuiet(stop) {
  const isHeld = stop.state < (data.flat?.states.length ?? 0);
  return isHeld && timeLeft(stop) > 0 && movesFrom(stop.state).every((move) => move[4] || isInput(move));
}

/**
 * In a scenario, a wait that no output follows says that the system is then silent. A silent timer may lead to where it is not.
 * @returns {?string} Why the walk is no scenario, if it is none.
 */
function whyNoScenario() {
  const claimsSilence = (/** @type {Stop} */ stop) => stop.isWaiting && !isQuiet(stop);
  const goesOnUnanswered = (/** @type {?Stop} */ next) => next?.words.length && !next.words[0].startsWith("!");
  const reason = "a wait with no output after it would say that the system is silent, which it need not be";

  if (walk.some((stop, at) => claimsSilence(stop) && goesOnUnanswered(walk[at + 1])))
    return `This walk cannot be copied: ${reason}. Go back to the wait, and pick an output.`;
  if (claimsSilence(lastStop())) return `This walk cannot be copied yet: ${reason}. Pick what the system does next.`;
  return null;
}

/** @param {Stop} stop @returns {Stop[]} Where each choice leads. */
function nextStops(stop) {
  // A timer that is due fires before an input, and before any output but one that ends the wait.
  const isTimerDue = timeLeft(stop) === 0;
  const isTooLate = (/** @type {Move} */ move) =>
    isTimerDue && !move[4] && move[0].length > 0 && (isInput(move) || !stop.isWaiting);
  const stops = movesFrom(stop.state).flatMap((move) => (isTooLate(move) ? [] : (stopAfter(stop, move) ?? [])));

  if (isQuiet(stop) && stop.words[0] !== "quiet") stops.push({ ...stop, words: ["quiet"], transition: null, isWaiting: false });
  return stops;
}

/** @param {Stop} stop @param {Stop} before @returns {Word[]} */
function stopWords({ state, words }, before) {
  /** @type {Word[]} */
  const own = words.map((word) => [{ "?": "in", "!": "out" }[word[0]] ?? "text", word]);
  if (!own.length) own.push(["muted", "a silent step"]);
  if (state !== before.state) own.push(["muted", `→ ${data.flat?.states[state]?.name ?? "…"}`]);
  return own;
}

/** @returns {Item[]} */
function walkItems() {
  return nextStops(lastStop()).map((stop) => ({
    text: stopWords(stop, lastStop())
      .map(([, text]) => text)
      .join(" "),
    content: () => spell(stopWords(stop, lastStop())),
    pick: () => {
      walk.push(stop);
      showWalk();
      /** @type {?HTMLElement} */ (byId("list").firstElementChild)?.focus({ preventScroll: true });
    },
  }));
}

/** @param {number} choices @returns {string} */
function walkStatus(choices) {
  const state = data.flat?.states[lastStop().state];
  if (state) return `In ${state.name}: ${count(choices, "way")} on`;
  return `The walk ends here: the page holds only the ${count(data.flat?.states.length ?? 0, "state")} nearest to the start`;
}

function showWalk() {
  const button = (/** @type {string} */ name, /** @type {() => void} */ press) => {
    const element = make("button", "", name);
    element.addEventListener("click", press);
    return element;
  };
  const goBackTo = (/** @type {number} */ length) => {
    walk.length = Math.max(1, length);
    showWalk();
  };

  const scenario = make("pre", "", ["scenario walk {", ...walk.flatMap(({ words }) => words), "}"].join(" "));
  scenario.id = "scenario";
  const copy = button("Copy", () => {
    // If the browser keeps the clipboard from the page, the text is at least ready to be copied by hand.
    getSelection()?.selectAllChildren(scenario);
    navigator.clipboard?.writeText(scenario.textContent ?? "").then(
      () => (copy.textContent = "Copied"),
      () => (copy.textContent = "Selected"),
    );
  });

  const obstacle = whyNoScenario();
  search.value = "";
  showList("Walk", null);
  showDetail(
    make("p", "muted", "Pick what happens next. Paste the scenario into the spec to keep it as a claim and a test."),
    obstacle ? make("p", "", obstacle) : scenario,
    make(
      "p",
      "actions",
      ...(obstacle ? [] : [copy]),
      button("Back", () => goBackTo(walk.length - 1)),
      button("Start again", () => goBackTo(1)),
    ),
    ...walk.slice(1).map((stop, at) => make("p", "", ...spell(stopWords(stop, walk[at])))),
  );

  const shown = data.flat?.states[lastStop().state]?.shown ?? null;
  const taken = (/** @type {Stop[]} */ stops) => stops.flatMap(({ transition }) => transition ?? []);
  light(shown === null ? [] : [shown], taken(walk), taken([lastStop()]));
  reveal("diagram", diagram?.querySelector(`[data-s="${shown}"]`));
}
