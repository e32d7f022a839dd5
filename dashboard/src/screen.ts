/** One stream or recording on the screen, with its events and what the user does to them. */

import { complain } from "./api";
import { byId, select } from "./dom";
import { bindGestures } from "./gestures";
import { Live } from "./live";
import { EVENTS_KEPT } from "./monitor";
import { Contractions } from "./panels/contractions";
import { EventList } from "./panels/events";
import { Extras } from "./panels/extras";
import { askForNote } from "./panels/note";
import type { Review } from "./review";
import type { Wish } from "./shelf";
import { MOST_ON_PAGE } from "./stored";
import type { Alarm, StreamEvent } from "./types";
import { View } from "./view";

export class Screen {
  readonly view = new View();
  source?: Live | Review;
  private readonly extras = new Extras();
  private readonly events: EventList;
  private readonly contractions: Contractions;
  private edition = 0; // rises with each note
  private stepping = Promise.resolve();

  constructor(
    private readonly mayOperate: boolean,
    private readonly open: (wish: Wish) => void,
    private readonly redraw: () => void,
  ) {
    const turnTo = (time: number) => this.turnTo(time);
    const note = (time?: number) => this.note(time);
    this.events = new EventList((event) => this.goTo(event), redraw);
    this.contractions = new Contractions(turnTo, () => this.noted(), redraw);
    byId("note").onclick = () => note();
    byId("previous-event").onclick = () => this.step(-1);
    byId("next-event").onclick = () => this.step(1);
    bindGestures(this.view, { review: () => this.review, note, turnTo, redraw });
    document.addEventListener("change", redraw);
    new ResizeObserver(redraw).observe(byId("traces"));
    this.animate(0, 0);
  }

  private get review(): Review | undefined {
    return this.source instanceof Live ? undefined : this.source;
  }

  private get run(): string | undefined {
    return this.source instanceof Live ? this.source.run : this.source?.recording.id;
  }

  private get cursor(): number {
    return this.source instanceof Live ? this.source.monitor.now : (this.source?.cursor ?? 0);
  }

  private turnTo(time: number): void {
    if (this.review) this.review.turnTo(time);
    else this.open({ id: this.run, time });
    byId("first").scrollIntoView();
    this.redraw();
  }

  private goTo(event: StreamEvent): void {
    this.view.paper.rowsWith(event.channel);
    this.turnTo(event.onset);
  }

  /** Each step waits for the one before, so that none is lost. */
  private step(direction: 1 | -1): void {
    const take = async () => {
      const event = this.run && (await this.events.beside(this.run, this.cursor, direction));
      if (event) this.goTo(event);
    };
    this.stepping = this.stepping.then(take).catch(complain("No event was found"));
  }

  private note(time?: number): void {
    if (!this.run || byId<HTMLButtonElement>("note").disabled) return;
    const last = this.review?.recording.end ?? this.cursor;
    askForNote(this.run, Math.max(0, Math.min(last, time ?? this.cursor)), () => this.noted());
  }

  private noted(): void {
    this.edition += 1;
    this.redraw();
  }

  /** `latestId` is that of the newest event, if the recording is of a stream that is followed. */
  show(source: Live | Review | undefined, alarms: Alarm[] = [], latestId = 0): void {
    this.source = source;
    const subject = source?.subject();
    const isLive = source instanceof Live;
    byId("monitor").hidden = !source;
    byId("monitor").classList.toggle("reviewing", !isLive);
    if (!source || !subject) return;
    const { view, run, edition } = this;
    const choice = view.describe(subject, isLive);
    if (!isLive) source.seconds = view.paper.seconds;
    const scene = isLive
      ? source.scene(choice, Number(select("trend-base").value), alarms)
      : source.scene(choice, edition);
    view.show(subject, scene, choice, isLive);
    if (!isLive)
      view.paper.show(source.signals(view.paper.query), source.onPage(edition), MOST_ON_PAGE);
    this.extras.show(isLive ? source : undefined, subject, choice);
    const growth = isLive ? 0 : source.recording.end + Number(source.recording.active);
    this.events.show(run, subject, latestId + edition + growth, scene.page);
    this.contractions.show(
      run,
      subject,
      this.mayOperate,
      edition,
      isLive ? undefined : scene.span[1],
    );
    byId<HTMLButtonElement>("note").disabled = !(this.mayOperate && run);
  }

  private animate(now: number, before: number): void {
    requestAnimationFrame((next) => this.animate(next, now));
    if (!(this.source instanceof Live)) return;
    const { paper } = this.view;
    paper.show(
      this.source.signals(paper.seconds, (now - before) / 1000),
      this.source.monitor.events,
      EVENTS_KEPT,
    );
  }
}
