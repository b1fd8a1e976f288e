// The leaderboard to keep: as a report, or as the command that gives its rows.

import { commandBlock } from "../curl.js";
import { download, el, fill } from "../dom.js";
import { loading } from "../states.js";
import { rootOf } from "./namesakes.js";
import { refusal } from "./refusal.js";
import { distinct } from "./study.js";

export function takeAway(study, { fields }) {
  const command = `${study.command(fields)} --format csv`;
  const renamed = study.files.filter(({ chosenAs }) => chosenAs);
  const hints = [
    ...distinct(renamed.map((file) => `First copy the ${file.chosenAs} that is listed as ${rootOf(file)} to that name.`)),
    study.apart.length > 0 && `It gives the rows for every ${study.apart.join(" and ")}.`,
  ].filter(Boolean);
  return el("div", { class: "take-away" }, commandBlock("Command for this leaderboard", command, hints.join(" ") || null));
}

export function reportButton(study, { fields: { baseline, reference, common, group_by } }) {
  const outcome = el("div");
  const button = el("button", { type: "button", onclick: save }, "Download report");

  async function save() {
    if (button.ariaDisabled) return; // `disabled` would lose the focus
    button.ariaDisabled = "true";
    fill(outcome, loading("Writing the report…"));
    try {
      // An empty list would silence the warning about files that share a mean.
      const fields = { group_by: group_by.length ? group_by : null, baseline, reference, common };
      download("forescore-report.html", await study.report(fields));
      fill(outcome);
    } catch (error) {
      fill(outcome, refusal(error, study.remedies, save));
    }
    button.ariaDisabled = null;
  }

  const about = el("small", {}, "One HTML file to keep or send, with these settings and this baseline.");
  return el("div", { class: "report" }, el("div", { class: "row" }, button, about), outcome);
}
