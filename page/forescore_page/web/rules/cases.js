// Finds single cases in nested lists.

/** The index of the case at a position in the flattened scores. */
export function indexAt(position, shape) {
  return shape.map((length, axis) => {
    const stride = shape.slice(axis + 1).reduce((product, each) => product * each, 1);
    return Math.floor(position / stride) % length;
  });
}

export function caseName(position, shape) {
  return shape.length ? `[${indexAt(position, shape).join(", ")}]` : "The only one";
}

export function flat(values) {
  return [values].flat(Infinity);
}

/** One case's observation and members, by NumPy's broadcasting. */
export function ensembleCase({ obs, fct, m_axis = -1 }, index) {
  const axes = depthOf(fct);
  const memberAxis = (Number(flat(m_axis)[0] ?? -1) + axes) % axes;
  const path = lastOf(index, axes - 1).toSpliced(memberAxis, 0, null);
  return { obs: pick(obs, lastOf(index, depthOf(obs))), fct: flat(pick(fct, path)) };
}

function depthOf(value) {
  if (!Array.isArray(value)) return 0;
  return 1 + value.reduce((deepest, item) => Math.max(deepest, depthOf(item)), 0);
}

function lastOf(index, count) {
  return Array.from({ length: count }, (_, axis) => index[index.length - count + axis] ?? 0);
}

/** Null in the path keeps that axis whole. */
function pick(value, [step, ...rest]) {
  if (!Array.isArray(value)) return value ?? null;
  if (step === null) return value.map((item) => pick(item, rest));
  return pick(value[value.length === 1 ? 0 : step], rest);
}
