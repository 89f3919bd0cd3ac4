// The tab's connection: frames come in on a socket of their own, and commands go out in Streamlit's messages.
const LONGEST_SILENCE = 16_000; // milliseconds; the server speaks every five seconds
const TRIES_BEFORE_GONE = 4;

export class Link {
  commands = []; // sent, and not yet answered by a frame
  count = 0;
  reports = 0;
  failures = 0;

  constructor(receive) {
    this.receive = receive;
    this.banner = Object.assign(document.createElement("p"), { className: "prlib-banner", role: "status", hidden: true });
    document.body.append(this.banner);
  }

  use(token, setLog) {
    this.setLog = setLog;
    if (token === this.token) return;
    if (this.token) this.say("The server no longer had this tab's work, so it has started again.", 8000);
    Object.assign(this, { token, commands: [], failures: 0 });
    this.connect();
  }

  get isAnswered() {
    return !this.commands.length;
  }

  // A command that `canWait`, such as one move of a drag, goes out only once those before it are answered.
  command(region, action, key, value, canWait = false) {
    const isHeld = canWait && !this.isAnswered;
    this.commands.push([++this.count, region, action, key, value]);
    if (!isHeld) this.report();
  }

  // Runs the script, with the open commands and all that the widgets hold.
  report() {
    this.reported = this.count;
    this.setLog({ token: this.token, commands: [...this.commands], report: ++this.reports });
  }

  send(message) {
    if (this.socket.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify(message));
  }

  connect() {
    clearTimeout(this.timer);
    if (this.socket) Object.assign(this.socket, { onmessage: null, onclose: null }).close();
    const address = new URL("/prlib/frames", location.href.replace(/^http/, "ws"));
    this.socket = Object.assign(new WebSocket(address, ["prlib", this.token]), {
      onmessage: ({ data }) => this.take(JSON.parse(data)),
      onclose: () => this.retry(),
    });
    this.expect();
  }

  expect() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.retry(), LONGEST_SILENCE);
  }

  retry() {
    clearTimeout(this.timer);
    const isGone = ++this.failures >= TRIES_BEFORE_GONE;
    if (isGone) this.say("The server does not answer. This page goes on by itself when it is back.");
    else if (this.failures > 1) this.say("The connection was lost. Reconnecting…");
    if (isGone) this.report(); // a server that has forgotten the token gives a new one
    this.timer = setTimeout(() => this.connect(), Math.min(250 * 2 ** (this.failures - 1), 3000));
  }

  take(message) {
    this.expect();
    if (this.failures) this.recover();
    if (message.parts) {
      this.commands = this.commands.filter(([number]) => number > message.answered);
      const isOutdated = message.outdated && message.outdated !== this.outdated;
      if (isOutdated || (this.reported < this.count && message.answered >= this.reported)) this.report();
      this.outdated = message.outdated;
    }
    this.receive(message);
  }

  // A move may have been lost with the connection. Streamlit's own can take longer to return, hence the repeats.
  recover() {
    this.failures = 0;
    this.say("");
    clearInterval(this.repeats);
    this.commands.push([++this.count, "", "resume", "", ""]);
    this.report();
    this.repeats = setInterval(() => (this.isAnswered ? clearInterval(this.repeats) : this.report()), 1000);
  }

  say(words, milliseconds) {
    clearTimeout(this.fading);
    Object.assign(this.banner, { textContent: words, hidden: !words });
    if (milliseconds) this.fading = setTimeout(() => this.say(""), milliseconds);
  }
}
