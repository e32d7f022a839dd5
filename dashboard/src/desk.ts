import { byId, coalesced, setText } from "./dom";
import { showConnection } from "./panels/alarms";
import { Screen } from "./screen";
import { Shelf } from "./shelf";

/** The page of `ordwatch review`, which has recordings and no streams. */
export class Desk {
  private readonly redraw = coalesced(() => this.update(), 60);
  private readonly shelf: Shelf;
  private readonly screen: Screen;

  constructor(mayOperate: boolean) {
    this.shelf = new Shelf(mayOperate, this.redraw, this.redraw);
    this.screen = new Screen(mayOperate, (wish) => this.shelf.open(wish), this.redraw);
  }

  start(): void {
    byId("pause").hidden = byId("use-baseline").hidden = true;
    setText(byId("welcome-title"), "No recording is open");
    setInterval(this.redraw, 250);
    this.shelf.openFirstImport();
  }

  private update(): void {
    const { shelf } = this;
    shelf.update();
    showConnection(shelf.loader.failed ? "Disconnected" : "Reviewing", !shelf.loader.failed);
    byId("welcome").hidden = !shelf.isEmpty;
    this.screen.show(shelf.review);
  }
}
