// Why the service refused, and what can be done about it.

import { failure } from "../states.js";
import { OPTION_LABELS, asControl } from "./settings.js";

/** A fault is placed by its field's label. One that has no field on the page keeps its own name. */
export function refusal(error, remedies, retry) {
  if (error.status !== 422) return failure(error, error.errors?.length ? null : retry, asControl);
  const errors = error.errors.map(({ field, detail, parts = [detail] }) => {
    const isOfFiles = !field || /^(columns|forecasts|observations)\b/.test(field);
    const place = Object.hasOwn(OPTION_LABELS, field) ? OPTION_LABELS[field] : field;
    return { parts: isOfFiles ? parts : [`${place}: `, ...parts] };
  });
  const element = failure({ ...error, message: error.message, errors }, null, asControl);
  element.append(remedies.buttons(error.errors) ?? "");
  return element;
}
