import "./styles/base.css";
import "./styles/layout.css";
import "./styles/monitor.css";
import "./styles/alarms.css";
import { get, send } from "./api";
import { stayAwake } from "./awake";
import { Bedside } from "./bedside";
import { Desk } from "./desk";
import { byId, setText } from "./dom";
import { showConnection } from "./panels/alarms";
import { restorePreferences } from "./preferences";
import type { Session } from "./types";
import { Ward } from "./ward";

function askForToken(): void {
  showConnection("Logged out", false);
  byId("login").hidden = false;
  byId("token").focus();
  byId("login").onsubmit = (event) => {
    event.preventDefault();
    send("POST", "session", { token: byId<HTMLInputElement>("token").value })
      .then(() => location.reload())
      .catch((error: Error) => setText(byId("login-problem"), error.message));
  };
}

function start(session: Session): void {
  if (!session.role) {
    askForToken();
    return;
  }
  const mayOperate = session.role === "operator";
  for (const button of document.querySelectorAll<HTMLButtonElement>("[data-operator]")) {
    button.disabled = !mayOperate;
  }
  for (const button of document.querySelectorAll<HTMLElement>("[data-close]")) {
    button.onclick = () => button.closest("dialog")?.close();
  }
  const logOut = byId("log-out");
  logOut.hidden = !session.protected;
  setText(logOut, `Log out (${session.role})`);
  logOut.onclick = () => send("DELETE", "session").then(() => location.reload());
  stayAwake();
  for (const part of document.querySelectorAll<HTMLElement>("[data-monitors]"))
    part.hidden = !session.monitors;
  if (session.ward) new Ward(mayOperate).start();
  else if (session.monitors) new Bedside(mayOperate).start();
  else new Desk(mayOperate).start();
}

function connect(): void {
  get<Session>("session", {}, 2000).then(start, () => {
    showConnection("Disconnected", false);
    setTimeout(connect, 700);
  });
}

restorePreferences();
connect();
