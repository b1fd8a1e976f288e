// The leaderboard as a file, and as the command that writes that file.

import { commandBlock } from "../curl.js";
import { download, el } from "../dom.js";
import { toCsv } from "./csv.js";

export function takeAway(study, { rows, fields }) {
  const save = () => download("scores.csv", new Blob([toCsv(rows)], { type: "text/csv" }));
  const button = el("button", { type: "button", onclick: save }, "Download CSV");
  const command = `${study.command(fields)} --format csv`;
  return el("div", { class: "take-away" }, commandBlock("Command for this leaderboard", command, null, button));
}
