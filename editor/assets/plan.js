// The drawing, and what the page lays over it until the server has answered.
const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const MOST_CALLOUTS = 3, CALLOUT_GAP = 16; // messages, pixels
const PADLOCK = "M-4.5 -1h1.2v-2a3.3 3.3 0 0 1 6.6 0v2h1.2v7h-9ZM-1.8 -1h3.6v-2a1.8 1.8 0 0 0 -3.6 0Z";

function shape(name, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

/** Our tips come at once, the browser's late. */
function adoptTips(root) {
  for (const title of all("title", root)) {
    title.parentNode.dataset.tip = title.textContent;
    title.remove();
  }
}

class Plan {
  view; // the server's last word
  machines = new Map(); // of the view, by id
  chosen = new Set();
  wanted = new Map(); // poses that were sent, but are not in the view yet
  dragged = new Map(); // poses under the pointer
  guides = [];
  box = null; // the corners of a choice by dragging
  fault = null; // the index of the violation that was clicked
  #parts = new Map();
  #shifted = [];

  constructor(element, hall) {
    Object.assign(this, { element, hall, camera: new Camera(element, () => this.#callOut()) });
    this.heaviest = hall.legs.reduce((most, leg) => Math.max(most, leg.amount), 0);
  }

  draw(view) {
    Object.assign(this, { view, fault: null, machines: new Map(view.machines.map((one) => [one.id, one])) });
    this.element.innerHTML = view.plan;
    const svg = this.element.firstElementChild;
    for (const name of ["style", "width", "height"]) svg.removeAttribute(name);
    adoptTips(svg);
    svg.append(shape("g", { id: "marks" }), shape("g", { id: "guides" }));
    this.camera.adopt(view.frame);
    for (const { id, body } of view.machines.filter((machine) => machine.locked)) {
      const [x, y] = this.camera.onDrawing({ x: body.x1, y: body.y1 });
      const padlock = { class: "padlock", d: PADLOCK, transform: `translate(${x} ${y}) scale(1.3)` };
      byId("marks").append(shape("path", { ...padlock, "data-part-of": id }));
    }
    this.#parts = new Map(view.machines.map(({ id }) => [id, []]));
    for (const part of all("[data-machine], [data-part-of]", svg)) this.#parts.get(Plan.ownerOf(part))?.push(part);
    this.light();
  }

  static ownerOf(element) {
    return element.dataset?.machine ?? element.dataset?.partOf;
  }

  /** Where the planner last put a machine. */
  pose(id) {
    const { x, y, facing } = this.dragged.get(id) ?? this.wanted.get(id) ?? this.machines.get(id);
    return { id, x, y, facing };
  }

  /** The indices of the legs that start or end at these machines. */
  legsAt(ids) {
    return this.hall.legs.flatMap((leg, index) => (ids.has(leg.from) || ids.has(leg.to) ? [index] : []));
  }

  /** The chosen machines, their flows and their partners. */
  light() {
    this.#mark("lit", [...this.legsAt(this.chosen).map((leg) => `.l${leg}`), `.v${(this.fault ?? -1) + 1}`]);
    for (const body of all("[data-machine]", this.element)) {
      body.classList.toggle("chosen", this.chosen.has(body.dataset.machine));
    }
    this.element.classList.toggle("picking", this.chosen.size > 0);
    this.overlay();
  }

  /** Shift what has moved since the view was drawn, and show its flows as straight lines. */
  overlay() {
    if (!this.view) return;
    const ids = new Set([...this.wanted.keys(), ...this.dragged.keys()]), { pt } = this.view.frame;
    for (const part of this.#shifted) part.style.translate = "";
    this.#shifted = [...ids].flatMap((id) => this.#parts.get(id));
    for (const id of ids) {
      const { x, y } = this.#shift(id);
      for (const part of this.#parts.get(id)) part.style.translate = `${x / pt}px ${-y / pt}px`;
    }
    const legs = this.legsAt(ids), belts = ":is(.belts, .turns, .junctions, .crossings, .symbols, .arrows, .flows)";
    this.#mark("stale", legs.length ? [`${belts} :is(${legs.map((leg) => `.l${leg}`)})`] : []);
    const regions = [...this.chosen].map((id) => this.machines.get(id).region).filter(Boolean);
    byId("guides").replaceChildren(
      ...regions.map(({ x0, y0, x1, y1 }) => this.#rectangle("region", { x: x0, y: y0 }, { x: x1, y: y1 })),
      ...legs.map((leg) => this.#band(leg)),
      ...this.guides.map((guide) => this.#axis(guide)),
      ...(this.box ? [this.#rectangle("box", ...this.box)] : []),
    );
    this.#callOut();
  }

  #mark(name, selectors) {
    for (const element of all(`.${name}`, this.element)) element.classList.remove(name);
    if (selectors.length) for (const element of all(selectors.join(), this.element)) element.classList.add(name);
  }

  #shift(id) {
    const drawn = this.machines.get(id), pose = drawn && this.pose(id); // a door has neither
    return drawn ? { x: pose.x - drawn.x, y: pose.y - drawn.y } : { x: 0, y: 0 };
  }

  #line(name, points, more = {}) {
    return shape("path", { class: name, d: `M${points.map((point) => this.camera.onDrawing(point)).join(" ")}`, ...more });
  }

  #band(leg) {
    const ends = this.view.ends[leg].map(({ owner, x, y }) => {
      const shift = this.#shift(owner);
      return { x: x + shift.x, y: y + shift.y };
    });
    return this.#line("band", ends, { "stroke-width": 1.5 + (3.5 * this.hall.legs[leg].amount) / this.heaviest });
  }

  #axis({ way, at }) {
    const { length, width } = this.hall;
    return this.#line("axis", [{ x: 0, y: 0, [way]: at }, { x: length, y: width, [way]: at }]);
  }

  #rectangle(name, a, b) {
    return this.#line(name, [a, { x: b.x, y: a.y }, b, { x: a.x, y: b.y }, a]);
  }

  /** The checker's messages, clear of their marks and of the chosen machines: the one clicked, or the first few. */
  #callOut() {
    const note = byId("callouts"), { clientWidth, clientHeight } = this.element;
    const marks = (this.view?.violations ?? []).map((mark, index) => ({ ...mark, index })).filter((mark) => mark.where);
    const shown = this.fault === null ? marks.slice(0, MOST_CALLOUTS) : marks.filter((mark) => mark.index === this.fault);
    note.hidden = !shown.length || this.dragged.size > 0 || this.wanted.size > 0;
    if (note.hidden) return;
    note.textContent = shown.map(({ index, message }) => `${index + 1}. ${message}`).join("\n");
    const { where } = shown[0], near = (box) => box.x1 >= where.x0 && box.x0 <= where.x1 && box.y1 >= where.y0 && box.y0 <= where.y1;
    const boxes = [where, ...[...this.chosen].map((id) => this.machines.get(id).zone).filter(near)];
    const [x, below] = this.camera.onScreen({ x: (where.x0 + where.x1) / 2, y: Math.min(...boxes.map((box) => box.y0)) });
    const [, above] = this.camera.onScreen({ x: 0, y: Math.max(...boxes.map((box) => box.y1)) });
    const { offsetWidth: width, offsetHeight: height } = note;
    const top = below + CALLOUT_GAP + height < clientHeight ? below + CALLOUT_GAP : above - CALLOUT_GAP - height;
    note.style.left = `${clamp(x - width / 2, 0, clientWidth - width)}px`;
    note.style.top = `${clamp(top, 0, clientHeight - height)}px`;
  }
}
