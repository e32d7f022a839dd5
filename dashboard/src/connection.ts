import { decode, type Message } from "./api";

const SILENCE_MS = 2200; // the server sends its status twice a second
const RETRY_MS = 700;

/** A websocket that reconnects, also when the server falls silent without closing it. */
export class Connection {
  connected = false;
  private socket?: WebSocket;
  private timer = 0;

  constructor(
    private readonly path: string,
    private readonly onMessage: (message: Message) => void,
    private readonly onChange: () => void,
  ) {
    this.open();
  }

  close(): void {
    clearTimeout(this.timer);
    this.connected = false;
    if (!this.socket) return;
    this.socket.onmessage = this.socket.onclose = null;
    this.socket.close();
  }

  private open(): void {
    this.socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/api/v1/${this.path}`);
    this.socket.binaryType = "arraybuffer";
    this.socket.onclose = () => this.retry();
    this.socket.onmessage = (event) => {
      this.after(SILENCE_MS, () => this.retry());
      this.onMessage(decode(event.data));
      if (this.connected) return;
      this.connected = true;
      this.onChange();
    };
    this.after(SILENCE_MS, () => this.retry());
  }

  private retry(): void {
    this.close();
    this.onChange();
    this.after(RETRY_MS, () => this.open());
  }

  private after(delay: number, action: () => void): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(action, delay);
  }
}
