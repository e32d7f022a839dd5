import { complain, send } from "../api";
import { byId, setText } from "../dom";
import { moment } from "../format";

/** The moment is fixed when the key is pressed, however long the typing takes. */
export function askForNote(recording: string, onset: number, onSaved: () => void): void {
  const field = byId<HTMLInputElement>("note-text");
  setText(byId("note-title"), `Note at ${moment(onset, 1)}`);
  byId("note-form").onsubmit = () =>
    void send("POST", `recordings/${recording}/notes`, { text: field.value, onset }).then(() => {
      field.value = "";
      onSaved();
    }, complain("The note was not saved"));
  byId<HTMLDialogElement>("note-dialog").showModal();
}
