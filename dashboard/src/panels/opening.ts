/** Sending a file to the server, and the progress of all that it is opening. */

import { address, complain, send } from "../api";
import { byId, element, rebuild, reconcile, select, setText } from "../dom";
import type { Import } from "../types";

// The server's messages name the command's options.
const FIELDS: [RegExp, string][] = [
  [/--rate( HZ)?/g, "the Rate field"],
  [/--(stream|variable)( NAME)?/g, "the Stream field"],
];

function inPageWords(problem: string): string {
  return FIELDS.reduce((text, [option, field]) => text.replace(option, field), problem);
}

function upload(job: Import, file: File, onProgress: (bytes: number) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest(); // fetch cannot tell its progress
    request.open("PUT", address(`imports/${job.id}/file`, { name: file.name }));
    request.responseType = "json";
    request.upload.onprogress = (event) => onProgress(event.loaded);
    request.onloadend = () => {
      const detail = request.response?.detail;
      if (request.status === 204) resolve();
      else reject(new Error(detail?.[0]?.msg ?? detail ?? `${file.name} could not be sent`));
    };
    request.send(file);
  });
}

export class Opening {
  /** Its files are on the server, so another try need not send them again. */
  private sent?: Import;
  private readonly dialog = byId<HTMLDialogElement>("open-dialog");
  private readonly files = byId<HTMLInputElement>("open-files");
  private readonly submit = byId<HTMLButtonElement>("open-submit");
  private readonly progress = byId<HTMLProgressElement>("open-progress");

  constructor(
    private readonly mayOperate: boolean,
    onStart: (job: Import) => void,
  ) {
    for (const button of document.querySelectorAll<HTMLElement>("[data-open]"))
      button.onclick = () => this.ask("");
    this.files.onchange = () => {
      this.sent = undefined;
    };
    byId("open-form").onsubmit = (event) => {
      event.preventDefault();
      [this.submit.disabled, this.progress.hidden] = [true, false];
      this.start()
        .then((job) => {
          this.dialog.close();
          onStart(job);
        })
        .catch((error: Error) => setText(byId("open-problem"), error.message))
        .finally(() => {
          [this.submit.disabled, this.progress.hidden] = [false, true];
        });
    };
  }

  /** The file is asked for again, with what was wrong. */
  retry(job: Import): void {
    if (job.id === this.sent?.id) this.ask(inPageWords(job.problem ?? ""), true);
  }

  private ask(problem: string, keep = false): void {
    if (!keep) {
      byId<HTMLFormElement>("open-form").reset();
      this.sent = undefined;
    }
    setText(byId("open-problem"), problem);
    if (!this.dialog.open) this.dialog.showModal();
  }

  private async start(): Promise<Import> {
    if (!this.sent) {
      const [job, files] = [await send<Import>("POST", "imports"), [...(this.files.files ?? [])]];
      let done = 0;
      this.progress.max = files.reduce((sum, file) => sum + file.size, 0) || 1;
      for (const file of files) {
        await upload(job, file, (bytes) => {
          this.progress.value = done + bytes;
        });
        done += file.size;
      }
      this.sent = job;
    }
    return send<Import>("POST", `imports/${this.sent.id}/start`, {
      preset: select("open-preset").value || null,
      unit: select("open-unit").value || null,
      rate: Number(byId<HTMLInputElement>("open-rate").value) || null,
      stream: byId<HTMLInputElement>("open-stream").value || null,
    });
  }

  show(jobs: Import[]): void {
    const waiting = jobs.filter((job) => job.state === "waiting").length;
    const shown = jobs.filter((job) => job.state === "running" || job.state === "failed");
    const make = () => element("li", { className: "controls" });
    reconcile(
      byId("opening"),
      shown.map((job) => job.id),
      make,
    ).forEach((item, index) => {
      const job = shown[index] as Import;
      const end = () => send("DELETE", `imports/${job.id}`).catch(complain("Not removed"));
      const text = job.problem
        ? element(
            "span",
            { className: "bad", role: "alert" },
            `${job.name} was not opened: ${job.problem}`,
          )
        : `Analysing ${job.name}${waiting ? `, and then ${waiting} more` : ""}`;
      rebuild(item, [job.state, waiting], () => [
        text,
        job.problem ? "" : element("progress", { ariaLabel: job.name }),
        element(
          "button",
          { type: "button", disabled: !this.mayOperate, onclick: end },
          job.problem ? "Dismiss" : "Cancel",
        ),
      ]);
      const bar = item.querySelector("progress");
      if (bar && job.share) bar.value = job.share;
    });
  }
}
