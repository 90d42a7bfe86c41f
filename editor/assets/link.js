// The line to the server. Actions queue up and go out in order, and nothing on the page waits for them.
const IDLE_POLL = 1500, BUSY_POLL = 250; // milliseconds
const MOST_ACTIONS = 200; // that the server takes at once

class Link {
  #token = new URLSearchParams(location.search).get("token");
  #queue = [];
  #sending = false;
  #sent = 0; // requests with actions; a poll that one has overtaken is out of date
  #known = "";
  #timer;

  /** `onState(state)` follows each answer, and `onError(message, lost)` each refusal or silence. */
  constructor(onState, onError) {
    Object.assign(this, { onState, onError });
    addEventListener("pagehide", () => { // a closing tab hands over what it still holds
      if (this.#queue.length) this.#ask("actions", this.#queue.splice(0, MOST_ACTIONS), true).catch(() => {});
    });
  }

  get waiting() {
    return this.#sending || this.#queue.length > 0;
  }

  /** An action takes the place of the last unsent one if both have the same `series`, as a held key's do. */
  send(action, series) {
    if (series && this.#queue.at(-1)?.series === series) this.#queue.pop();
    this.#queue.push({ action, series });
    this.#drain();
  }

  async poll() {
    const sent = this.#sent, current = () => sent === this.#sent && !this.waiting;
    let busy = false;
    try {
      const state = await this.#ask("state");
      busy = state.job || !state.warm;
      if (current()) this.#take(state);
    } catch (error) {
      if (current()) this.onError(error.message, error.lost);
    }
    this.#pollIn(busy ? BUSY_POLL : IDLE_POLL);
  }

  #pollIn(milliseconds) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.poll(), milliseconds);
  }

  async #drain() {
    if (this.#sending || !this.#queue.length) return;
    this.#sending = true;
    this.#sent += 1;
    const answer = await this.#ask("actions", this.#queue.splice(0, MOST_ACTIONS)).catch((error) => error);
    this.#sending = false;
    if (answer instanceof Error) {
      this.#queue = []; // they built on what was refused
      this.onError(answer.message, answer.lost);
    } else {
      this.#take(answer);
    }
    this.#pollIn(BUSY_POLL);
    this.#drain();
  }

  #take(state) {
    this.#known = state.key;
    this.onState(state);
  }

  async #ask(path, entries, keepalive = false) {
    const query = new URLSearchParams({ token: this.#token, known: this.#known });
    const body = entries && JSON.stringify(entries.map((entry) => entry.action));
    const post = entries && { method: "POST", headers: { "Content-Type": "application/json" }, body, keepalive };
    let response, answer;
    try {
      response = await fetch(`/${path}?${query}`, post);
      answer = await response.json();
    } catch {
      const message = "The editor has stopped. Your edits are kept: run the same command again, and open the new address.";
      throw Object.assign(new Error(message), { lost: true });
    }
    if (!response.ok) throw Object.assign(new Error(answer.error), { lost: response.status === 403 });
    return answer;
  }
}
