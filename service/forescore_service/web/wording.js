// The service's messages about tables in the page's words. What a message quotes is kept.

export const OPTION_LABELS = {
  where: "Keep rows where",
  on: "Match observations on",
  group_by: "Keep apart",
  categories: "Categories",
  rules: "Rules",
  time: "Time column",
  horizon: "Steps ahead",
  more: "Other options",
};
const CONTROLS = { ...OPTION_LABELS, common: "Common cases only", columns: "Change a column's role", ignore: "Ignored" };
const PIECE = /(?<!\w)'[^']*'|,? as in columns=\{[^{}]*\}|`(\w+)`/g;
const OF_RULES = /^([a-z]\w*(?:, [a-z]\w*)*): (.+)$/s;

export function reworded(text) {
  return text.replace(PIECE, (piece, option) => {
    if (piece.startsWith("'")) return piece;
    if (!option) return ` under “${CONTROLS.columns}”`;
    return Object.hasOwn(CONTROLS, option) ? `“${CONTROLS[option]}”` : option;
  });
}

/** Each text once, with the rules that it was said of. */
export function grouped(warnings) {
  const rulesByText = new Map();
  for (const warning of warnings) {
    const [, rules, text] = warning.match(OF_RULES) ?? [null, null, warning];
    rulesByText.set(text, new Set([...(rulesByText.get(text) ?? []), ...(rules?.split(", ") ?? [])]));
  }
  return [...rulesByText].map(([text, rules]) => ({ text: reworded(text), rules: [...rules] }));
}
