const SILENCE_MS = 2900; // the server sends its status twice a second
const RETRY_MS = 700;
const LATE_SECONDS = 2;

/** A websocket that reconnects, also when the server falls silent without closing it. */
export class Connection<Message extends { type: string }> {
  connected = false;
  /** Messages are waiting in a queue on their way here. */
  late = false;
  private leastDelay = Number.POSITIVE_INFINITY;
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
    this.leastDelay = Number.POSITIVE_INFINITY;
    this.socket = new WebSocket(location.origin.replace(/^http/, "ws") + this.path);
    this.socket.binaryType = "arraybuffer";
    this.socket.onclose = () => this.retry();
    this.socket.onmessage = (event) => {
      this.after(SILENCE_MS, () => this.retry());
      this.socket?.send(""); // the server sends no more than has been answered for
      const message = decode(event.data);
      if (message.type === "status") {
        const delay = Date.now() / 1000 - message.now;
        this.leastDelay = Math.min(this.leastDelay + 0.01, delay);
        this.late = delay - this.leastDelay > LATE_SECONDS;
      }
      const isFirst = !this.connected;
      this.connected = true;
      if (isFirst) this.onChange();
      this.onMessage(message);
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

function decode(data: string | ArrayBuffer) {
  if (typeof data === "string") return JSON.parse(data);
  const length = new DataView(data).getUint32(0, true);
  const header = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
  return { ...header, values: new Float32Array(data, 4 + length) };
}
