// Lines over time that break where scores are missing.

const GAP_IN_STEPS = 1.5; // months differ in length, but by less than this
const STEPS_THAT_SHOW_A_RHYTHM = 3;
const MOST_MARKED_POINTS = 60;

/**
 * Each line is its rows in time order, and becomes {x, y}. Points join at the line's usual step, so
 * weekly scores make a line in daily intervals too. A null is put in each longer step.
 */
export function brokenAtGaps(lines, key) {
  const allSteps = lines.flatMap((rows) => stepsOf(rows, key));
  return lines.map((rows) => {
    const own = stepsOf(rows, key);
    const steps = (own.length >= STEPS_THAT_SHOW_A_RHYTHM ? own : allSteps).toSorted((a, b) => a - b);
    const usual = steps[Math.floor((steps.length - 1) / 2)];
    const x = [];
    const y = [];
    for (const [at, row] of rows.entries()) {
      if (at > 0 && own[at - 1] > GAP_IN_STEPS * usual) {
        x.push(new Date(milliseconds(rows[at - 1][key]) + usual).toISOString());
        y.push(null);
      }
      x.push(row[key]);
      y.push(Number.isFinite(row.mean) ? row.mean : null);
    }
    return { x, y };
  });
}

/** A long line has no markers, except on a point that no line would show. */
export function markerSizes(y) {
  const isAlone = (at) => (y[at - 1] ?? null) === null && (y[at + 1] ?? null) === null;
  return y.map((_, at) => (y.length <= MOST_MARKED_POINTS || isAlone(at) ? 7 : 0));
}

function stepsOf(rows, key) {
  return rows.slice(1).map((row, at) => milliseconds(row[key]) - milliseconds(rows[at][key]));
}

/** A browser would take a time without a zone as the reader's own. */
export function milliseconds(time) {
  return Date.parse(/[T ]\d\d:\d\d(:[\d.]+)?$/.test(time) ? `${time}Z` : time);
}
