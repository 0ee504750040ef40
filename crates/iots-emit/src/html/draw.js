// The pictures that the page draws itself: trees and sequence diagrams.

/** @typedef {[string, string]} Word A class and a text. */
/** @typedef {{name: string, shape: string, shown: number[], needed?: string}} Point */
/** @typedef {{words: Word[], stroke: string, phase: ?string, takes: number[], checks: number[]}} Step */
/** @typedef {{from: number, to: number, step: Step}} Edge */
/**
 * @typedef {{tests: string[], trace: [string, ?string][], allowed: string[], seen: string, takes: number[],
 *   missed: number[], time: ?Mistiming}} Failure
 */

const COLUMN = 7.25;
/** @type {Record<string, string>} */
const PHASE_WORDS = { preamble: "preamble", tested: "under test", identification: "identification" };

/**
 * Appends an SVG element. Text goes in as text, never as markup.
 * @param {?Element} parent @param {string} tag @param {Record<string, string|number>} attributes @param {string} [text]
 * @returns {SVGElement}
 */
function shape(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  parent?.append(element);
  return element;
}

/** @param {string} text @returns {number} Its width in pixels. East Asian letters and emoji take two columns. */
function measure(text) {
  return [...text].reduce((sum, letter) => sum + (letter >= "\u2e80" ? 2 : 1), 0) * COLUMN;
}

/**
 * An arrow along `path`, which ends at (x, y) heading at `angle` degrees.
 * @param {Element} svg @param {string} path @param {[number, number, number]} end @param {string} stroke @param {string} kind
 */
function arrow(svg, path, [x, y, angle], stroke, kind) {
  const group = shape(svg, "g", { class: `arrow ${kind}` });
  shape(group, "path", { class: `line ${stroke}`, d: path });
  const head = kind === "preamble" ? "M-8-4L0 0-8 4" : "M-9-4L0 0-9 4z";
  shape(group, "path", { class: "head", d: head, transform: `translate(${x} ${y}) rotate(${angle})` });
}

/** @param {Element} svg @param {string} kind @param {string} name @param {number} x @param {number} y */
function box(svg, kind, name, x, y) {
  const width = Math.max(measure(name) + 20, 44);
  const rx = ["stable", "quasi", "terminal"].includes(kind) ? 8 : 0;
  for (const inset of kind === "pass" || kind === "terminal" ? [0, 3] : [0]) {
    const size = { width: width - 2 * inset, height: 24 - 2 * inset };
    shape(svg, "rect", { class: `shape ${kind}`, x: x + inset, y: y + inset, rx, ...size });
  }
  shape(svg, "text", { class: "name", x: x + width / 2, y: y + 16, "text-anchor": "middle" }, name);
  return x + width;
}

/**
 * Draws a test, a preamble or a separator as a tree that grows downwards, with each choice indented. A point that
 * several steps lead to is drawn once, with a number that the others refer to.
 * @param {Point[]} points @param {Edge[]} edges @param {?number} picked A transition to mark.
 * @returns {SVGElement}
 */
function drawTree(points, edges, picked) {
  const svg = shape(null, "svg", { class: "iots", role: "img", "aria-label": `A tree of ${edges.length} steps` });
  /** @type {Edge[][]} */
  const outgoing = points.map(() => []);
  const incoming = points.map(() => 0);
  for (const edge of edges) {
    outgoing[edge.from].push(edge);
    incoming[edge.to] += 1;
  }
  /** @type {Map<number, number>} */
  const numbers = new Map();
  /** @type {{edge: Edge, x: number, top: number, before: ?string}[]} */
  const pending = [];
  let [y, width] = [4, 0];
  /** @param {number} index @param {number} x @param {?string} before */
  const drawPoint = (index, x, before) => {
    const { name, shape: kind, needed } = points[index];
    const isRepeat = numbers.has(index);
    if (!isRepeat && incoming[index] > 1 && outgoing[index].length > 0) numbers.set(index, numbers.size + 1);
    const right = box(svg, kind, name, x, y);
    const number = numbers.has(index) ? `${isRepeat ? "go on at " : ""}(${numbers.get(index)})` : "";
    const note = needed ? `needed ${needed}` : number;
    shape(svg, "text", { class: "muted", x: right + 8, y: y + 16 }, note);
    width = Math.max(width, right + 8 + measure(note));
    y += 24;
    if (!isRepeat) pending.push(...outgoing[index].map((edge) => ({ edge, x, top: y, before })).reverse());
  };
  drawPoint(0, 4, null);
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { edge, x, top, before } = next;
    const { words, stroke, phase, checks } = edge.step;
    const isLast = outgoing[edge.from].at(-1) === edge;
    const left = isLast ? x : x + 36;
    y += top === y ? 0 : 8;
    const fork = isLast ? "" : `V${y + 4}q0 6 6 6h24q6 0 6 6`;
    y += isLast ? 0 : 10;
    arrow(svg, `M${x + 18} ${top}${fork}V${y + 32}`, [left + 18, y + 32, 90], stroke, phase ?? "");
    const tag = phase && phase !== before ? `  ${PHASE_WORDS[phase]}` : "";
    const size = measure(words.map(([, text]) => text).join(" ") + tag);
    if (picked !== null && checks.includes(picked)) {
      shape(svg, "rect", { class: "label picked", x: left + 28, y: y + 5, width: size + 10, height: 21, rx: 3 });
    }
    const label = shape(svg, "text", { x: left + 32, y: y + 20 });
    words.forEach(([kind, text], index) => shape(label, "tspan", { class: kind }, (index ? " " : "") + text));
    shape(label, "tspan", { class: "muted" }, tag);
    width = Math.max(width, left + 40 + size);
    y += 32;
    drawPoint(edge.to, left, phase);
  }
  shape(svg, "path", { class: "shape fail", d: `M11 ${y + 12}h156l7 7v10l-7 7h-156l-7-7v-10z` });
  shape(svg, "text", { x: 20, y: y + 28 }, "anything else fails");
  svg.setAttribute("width", String(Math.max(width, 180) + 4));
  svg.setAttribute("height", String(y + 40));
  return svg;
}

/** @param {Failure} failure @returns {SVGElement} Its sequence diagram, with the spec's states beside the system. */
function drawSequence({ trace, allowed, seen }) {
  const svg = shape(null, "svg", { class: "iots", role: "img", "aria-label": "A sequence diagram of the failure" });
  const widest = (/** @type {string[]} */ texts) => texts.reduce((most, text) => Math.max(most, measure(text)), 0);
  const left = 40;
  const right = left + Math.max(190, 40 + widest([`✗ ${seen}`, ...trace.map(([text]) => text)]));
  const bottom = 28 + 30 * (trace.length + 1) + 12;
  for (const [x, name] of /** @type {[number, string][]} */ ([
    [left, "tester"],
    [right, "system"],
  ])) {
    shape(shape(svg, "g", { class: "arrow preamble" }), "path", { class: "line", d: `M${x} 28V${bottom}` });
    box(svg, "plain", name, x - 32, 4);
  }
  /** @param {string} text @param {number} y @param {boolean} fails */
  const message = (text, y, fails) => {
    const kind = fails ? "broken" : "";
    // Quiescence, a pause and a delay are no messages.
    if (fails ? text === "δ" : !"?!".includes(text[0]))
      shape(shape(svg, "g", { class: `arrow ${kind}` }), "path", { class: "line dotted", d: `M${left} ${y}H${right}` });
    else if (text.startsWith("?")) arrow(svg, `M${left} ${y}H${right}`, [right, y, 0], "solid", kind);
    else arrow(svg, `M${right} ${y}H${left}`, [left, y, 180], "dashed", kind);
    const label = shape(svg, "text", { x: (left + right) / 2, y: y - 7, "text-anchor": "middle" });
    const tone = fails ? "broken" : ({ "?": "in", "!": "out" }[text[0]] ?? "");
    shape(label, "tspan", { class: tone }, (fails ? "✗ " : "") + (text === "δ" ? "δ (no output)" : text));
  };
  trace.forEach(([text, state], index) => {
    message(text, 58 + 30 * index, false);
    shape(svg, "text", { class: "muted", x: right + 12, y: 62 + 30 * index }, state ?? "");
  });
  message(seen, 58 + 30 * trace.length, true);
  const expected = `allowed: ${allowed.join(" or ")}`;
  shape(svg, "text", { class: "name", x: 8, y: bottom + 18 }, expected);
  svg.setAttribute(
    "width",
    String(Math.max(right + 44 + widest(trace.map(([, state]) => state ?? "")), measure(expected) + 16)),
  );
  svg.setAttribute("height", String(bottom + 28));
  return svg;
}
