import { complain, send } from "../api";
import { byId, setText } from "../dom";
import { counted } from "../format";
import type { Stream } from "../types";

export function askForSubject(stream: Stream): void {
  const [code, keep] = ["subject-code", "keep-rules"].map(byId<HTMLInputElement>);
  if (!code || !keep) return;
  const names = stream.alarm_rules.map((rule) => rule.name);
  [code.value, keep.checked] = ["", true];
  byId("keep-rules-line").hidden = !names.length;
  setText(byId("keep-rules-text"), `${counted(names.length, "alarm rule")}: ${names.join(", ")}`);
  byId("subject-form").onsubmit = () =>
    void send("POST", `streams/${stream.id}/subject`, {
      code: code.value,
      keep_rules: keep.checked,
    }).catch(complain("No new subject was started"));
  byId<HTMLDialogElement>("subject-dialog").showModal();
}
