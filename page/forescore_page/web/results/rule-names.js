// What a reader calls each rule, and which way it is better, as the service says.

const DIRECTIONS = {
  lower: { hint: "lower is better", direction: "ascending", rank: (mean) => mean },
  higher: { hint: "higher is better", direction: "descending", rank: (mean) => -mean },
  zero: { hint: "best near 0", direction: "other", rank: Math.abs },
};
const UNKNOWN = { direction: "ascending", rank: (mean) => mean };

/**
 * A function from a row's `rule` to {title, best, hint, direction, rank}. `catalogue` lists
 * {name, title, best}. Those of `ids`, the rules on show, that would share a title also get their id.
 */
export function ruleNames(catalogue, ids) {
  const titles = [...new Set(ids)].map((id) => described(id, catalogue).title);
  return (id) => {
    const rule = described(id, catalogue);
    const isShared = titles.indexOf(rule.title) !== titles.lastIndexOf(rule.title);
    return isShared ? { ...rule, title: `${rule.title} (${id})` } : rule;
  };
}

/** A rule under an id of the user's own may be in no catalogue, and then nothing is claimed of it. */
function described(id, catalogue) {
  const percent = id.match(/^coverage_(\d+(\.\d+)?)$/)?.[1]; // the service's ids for coverage_quantile
  if (percent) {
    const level = Number((percent / 100).toPrecision(10));
    const rank = (mean) => Math.abs(mean - level);
    return { title: `${percent}% coverage`, best: "nominal", hint: `best near ${level}`, direction: "other", rank };
  }
  const { title = id, best } = catalogue.find(({ name }) => name === id) ?? {};
  return { title, best, ...(DIRECTIONS[best] ?? UNKNOWN) };
}
