// What picking a test, a transition, a state or a failure shows.

/** Lights states and transitions on the diagram. @param {number[]} states @param {number[]} takes @param {number[]} checks */
function light(states, takes, checks) {
  const [litStates, taken, checked] = [new Set(states), new Set(takes), new Set(checks)];
  for (const { element, ids } of parts) {
    element.classList.toggle(
      "lit",
      ids.some((id) => taken.has(id)),
    );
    element.classList.toggle(
      "checked",
      ids.some((id) => checked.has(id)),
    );
  }
  diagram
    ?.querySelectorAll("[data-s]")
    .forEach((state) => state.classList.toggle("lit", litStates.has(Number(state.getAttribute("data-s")))));
}

/** Scrolls a pane, and not the page, so that an element is in sight. @param {string} id @param {?Element} [element] */
function reveal(id, element) {
  if (!element) return;
  const [pane, target] = [byId(id).getBoundingClientRect(), element.getBoundingClientRect()];
  const across =
    target.left < pane.left || target.right > pane.right
      ? (target.left + target.right - pane.left - pane.right) / 2
      : 0;
  const down =
    target.top < pane.top || target.bottom > pane.bottom
      ? (target.top + target.bottom - pane.top - pane.bottom) / 2
      : 0;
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
  light(
    points.flatMap((point) => point.shown),
    edges.flatMap(({ step }) => step.takes),
    edges.flatMap(({ step }) => step.checks),
  );
  return drawTree(
    points,
    edges,
    view.transitions?.find((id) => edges.some(({ step }) => step.checks.includes(id))) ?? null,
  );
}

/** @param {Failure} failure @returns {Element[]} Its time line comes first, as a long trace would push it out of sight. */
function drawFailure(failure) {
  if (!failure.time) return [drawSequence(failure)];
  return [make("p", "", failure.time.sentence), drawTimeLine(failure.time), drawSequence(failure)];
}

/** A test with more steps opens as the checks that it makes. One that branches may have twice as many. */
const MOST_DRAWN = 24;

/** @param {Drawing} drawing @returns {HTMLElement[]} Its tree. If that is long, it is folded away under its checks. */
function drawTest(drawing) {
  const tree = make("div", "", lightAndDraw(drawing));
  const edges = edgesOf(drawing);
  const branches = edges.some((edge, at) => edge.from === edges[at + 1]?.from);
  if (edges.length <= (branches ? 2 : 1) * MOST_DRAWN) return [tree];

  const name = (/** @type {number} */ point) => data.points[drawing[0][point]].name;
  /** @type {Map<string, HTMLElement>} Several branches may make the same check. */
  const checks = new Map();
  for (const { from, to, step } of edges.filter(({ step }) => step.phase === "tested")) {
    const isPicked = step.checks.some((id) => view.transitions?.includes(id));
    const words = spell([["name", name(from)], ...step.words, ["muted", `→ ${name(to)}`]]);
    const check = make("li", isPicked ? "picked" : "", ...words);
    checks.set(check.textContent ?? "", check);
  }
  if (!checks.size) return [tree];
  return [
    make("h3", "", count(checks.size, "check")),
    make("ol", "checks", ...checks.values()),
    make("details", "", make("summary", "", `All ${count(edges.length, "step")}`), tree),
  ];
}

/** @param {Test} test */
function pickTest(test) {
  const verdict = test.verdict ? [make("p", "", badge(test.verdict, test.verdict), test.detail ?? "")] : [];
  const failures = (data.failures ?? []).filter((failure) => failure.tests.includes(test.name));
  showDetail(
    make("h2", "", test.name),
    make("p", "", test.purpose),
    ...verdict,
    ...failures.flatMap(drawFailure),
    ...drawTest(test.drawing),
  );
  reveal("detail", byId("detail").querySelector(".picked"));
  if (!view.transitions) reveal("diagram", diagram?.querySelector("tspan.checked"));
  history.replaceState(null, "", `#${encodeURIComponent(test.name)}`);
}

/** Lists the tests that check any of these transitions. @param {number[]} ids */
function pickTransitions(ids) {
  search.value = "";
  showList(data.lacksSuite ? "States" : "Tests", ids);
  light([], ids, ids);
  reveal("diagram", diagram?.querySelector("tspan.checked"));
  const describe = (/** @type {number} */ id) => {
    const { line, covered } = data.transitions[id];
    const notes = [
      line ? `line ${line}` : "",
      covered ? "seen in this run" : data.failures && !data.hasComponents ? "not seen in this run" : "",
    ];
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
    details.addEventListener(
      "toggle",
      () =>
        details.append(
          drawTree(
            drawing[0].map((point) => data.points[point]),
            edgesOf(drawing),
            null,
          ),
        ),
      { once: true },
    );
    return details;
  };
  return [
    make("h3", "", `How ${state.name} is reached`),
    state.preamble
      ? make("div", "", lightAndDraw(state.preamble))
      : make("p", "", "A correct system may avoid it. Tests check it when the system leads there."),
    ...(data.inputStates.length > 1 ? [make("h3", "", `How ${state.name} is told apart from`)] : []),
    ...data.inputStates.flatMap((other, index) => (other === state ? [] : [separator(other, index)])),
  ];
}

/** @param {number} index A state of the diagram. */
function pickState(index) {
  const { name, shape: kind, doc, requirements, actions } = data.states[index];
  const transitions = (/** @type {string} */ title, /** @type {(transition: Transition) => boolean} */ belongs) => {
    const ids = data.transitions.flatMap((transition, id) => (belongs(transition) ? [id] : []));
    return ids.length
      ? [make("h3", "", title), ...ids.map((id) => row(spell(transitionWords(id)), () => pickTransitions([id])))]
      : [];
  };
  /** @type {number[]} */
  const outer = [];
  for (let at = data.states[index].parent; at !== null; at = data.states[at].parent) outer.push(at);

  light([index], [], []);
  const counted = data.inputStates.filter((state) => state.shown.includes(index));
  const isExplained = data.lacksSuite || kind === "outer" || (counted.length && !data.omittedStates);
  const why = data.omittedStates
    ? `This page has the preambles and separators of only the first ${data.inputStates.length} input states.`
    : data.hasComponents
      ? "Tests reach and separate the states of the whole spec, which are listed under those of its first component."
      : "It has no preamble or separators of its own: it takes no input, is never reached, or is equivalent to another state.";
  showDetail(
    make("h2", "", `${name} `, make("span", "muted", KINDS[kind])),
    make("p", "", ...spell(requirements), doc ?? ""),
    ...actions.map((action) => make("p", "", make("code", "", action))),
    ...transitions("Transitions out", ({ from }) => from === index),
    ...transitions("Transitions of the states around it", ({ from }) => outer.includes(from)),
    ...counted.flatMap(describeInputState),
    make("p", "muted", isExplained ? "" : why),
    ...transitions("Transitions in", ({ from, to }) => to === index && from !== index),
  );
  if (counted.length > 1) light([index], [], []);
  reveal("diagram", diagram?.querySelector(`[data-s="${index}"]`));
}

/** @param {Failure} failure */
function pickFailure(failure) {
  const tests = data.tests.filter((test) => failure.tests.includes(test.name)).slice(0, MOST_ROWS);
  showDetail(
    make("h2", "", `Not allowed here: ${failure.seen}`),
    ...drawFailure(failure),
    make("h3", "", `Seen in ${count(failure.tests.length, "test")}`),
    ...tests.map((test) => row([make("code", "", test.name)], () => pickTest(test))),
  );
  light([], failure.takes, []);
  reveal("diagram", parts.find(({ ids }) => ids.some((id) => failure.missed.includes(id)))?.element);
}
