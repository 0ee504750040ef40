// The time line of an output that came too early or too late.

/**
 * The numbers are seconds since the clock started. `mark` labels the output, and `band` its window or deadline.
 * @typedef {{measured: number, low: number, high: number, tolerance: number, mark: string, band: string,
 *   sentence: string}} Mistiming
 */

const AXIS = { left: 12, length: 380, y: 44 };
/** The axis is cut at so many times the end of the band, which a very late output would else shrink to nothing. */
const LONGEST_AXIS = 4;
/** The fewest pixels between the mark and the band, so that a miss by a millisecond still looks like one. */
const LEAST_GAP = 6;

/** @param {Mistiming} time @returns {SVGElement} */
function drawTimeLine({ measured, low, high, tolerance, mark, band, sentence }) {
  const svg = shape(null, "svg", { class: "iots", role: "img", "aria-label": sentence });
  const { left, length, y } = AXIS;
  const closing = high + tolerance;
  const last = Math.min(Math.max(measured, closing), LONGEST_AXIS * closing) || 1;
  const place = (/** @type {number} */ time) => left + (length * Math.min(Math.max(time, 0), last)) / last;

  // A window of one instant is drawn wide enough to be seen.
  for (const [kind, margin] of /** @type {[string, number][]} */ ([
    ["tolerance", tolerance],
    ["window", 0],
  ])) {
    const x = place(low - margin);
    shape(svg, "rect", { class: kind, x, y: y - 10, width: Math.max(place(high + margin) - x, 3), height: 20 });
  }
  const tip = left + length + 28;
  arrow(svg, `M${left} ${y - 10}v40M${left} ${y}H${tip}`, [tip, y, 0], "solid", "");
  if (measured > last) {
    const cut = left + 0.8 * length;
    shape(svg, "path", { class: "paper", d: `M${cut} ${y + 6}l4-12h6l-4 12z` });
    shape(shape(svg, "g", { class: "arrow" }), "path", { class: "line", d: `M${cut} ${y + 6}l4-12m6 0l-4 12` });
  }

  const came =
    measured < low
      ? Math.max(left, Math.min(place(measured), place(low - tolerance) - LEAST_GAP))
      : Math.max(place(measured), place(closing) + LEAST_GAP);
  shape(svg, "path", { class: "came", d: `M${came} ${y + 10}v-26l-3-6h6l-3 6` });

  let width = tip;
  /** Centres a label at x, as far as the axis has room. @param {string} text @param {number} x @param {number} row */
  const label = (text, x, row) => {
    const start = Math.max(left + 6, Math.min(x - measure(text) / 2, tip - measure(text)));
    width = Math.max(width, start + measure(text));
    return shape(shape(svg, "text", { x: start, y: row }), "tspan", {}, text);
  };
  label(`✗ ${mark}`, came, y - 28).classList.add("broken");
  label(band, (place(low) + place(high)) / 2, y + 25);
  shape(svg, "text", { class: "muted", x: left - 4, y: y + 43 }, "0: the clock starts");

  svg.setAttribute("width", String(width + 8));
  svg.setAttribute("height", String(y + 58));
  return svg;
}
