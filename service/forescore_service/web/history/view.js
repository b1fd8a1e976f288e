import { empty } from "../states.js";

export function show(container) {
  container.append(empty("This view is not built yet."));
}
