// The command that gives the leaderboard's rows.

import { commandBlock } from "../curl.js";
import { el } from "../dom.js";

export function takeAway(study, { fields }) {
  const command = `${study.command(fields)} --format csv`;
  return el("div", { class: "take-away" }, commandBlock("Command for this leaderboard", command));
}
