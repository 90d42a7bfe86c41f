// Mouse, pen and touch on the plan: dragging machines, choosing by a box, panning and pinching.
const SLACK = 4; // pixels that a click may wander

class Pointer {
  #down = new Map(); // the last event of each pointer
  #gesture = null; // has `move(event)`, and may have `end()`, `click()` and `cancel()`
  #first;
  #moved = false;

  /** `editor` has `choose(ids)`, `movable()`, `place(poses)` and `refresh()`. */
  constructor(plan, editor) {
    Object.assign(this, { plan, editor, camera: plan.camera });
    const on = (type, handle) => plan.element.addEventListener(type, (event) => plan.view && handle(event), { passive: false });
    on("pointerdown", (event) => this.#press(event));
    on("pointermove", (event) => this.#move(event));
    on("pointerup", (event) => this.#release(event));
    on("pointercancel", (event) => { this.#down.delete(event.pointerId); this.cancel(); });
    on("wheel", (event) => {
      event.preventDefault();
      this.camera.hold(this.camera.under(event), event, Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)));
    });
  }

  get active() {
    return this.#gesture !== null;
  }

  cancel() {
    this.#gesture = null;
    Object.assign(this.plan, { dragged: new Map(), guides: [], box: null });
    this.editor.refresh();
  }

  #press(event) {
    if (event.button > 1) return;
    this.plan.element.setPointerCapture(event.pointerId); // the shape under it may be redrawn meanwhile
    if (event.isPrimary) this.#down.clear();
    this.#down.set(event.pointerId, event);
    this.#first = event;
    this.#moved = false;
    const id = event.button ? undefined : Plan.ownerOf(event.target);
    if (this.#down.size > 1) {
      this.cancel();
      this.#gesture = this.#pinch();
    } else if (event.shiftKey) {
      this.#gesture = this.#box(event, id);
    } else {
      this.#gesture = id === undefined ? this.#pan(event) : this.#drag(event, id);
    }
  }

  #move(event) {
    if (!this.#down.has(event.pointerId)) return;
    this.#down.set(event.pointerId, event);
    this.#moved ||= Math.hypot(event.clientX - this.#first.clientX, event.clientY - this.#first.clientY) > SLACK;
    if (this.#moved) this.#gesture?.move(event);
  }

  #release(event) {
    if (!this.#down.delete(event.pointerId)) return;
    if (this.#moved) this.#gesture?.end?.();
    else this.#gesture?.click?.();
    this.cancel();
  }

  #pan(event) {
    const at = this.camera.under(event);
    return { move: (now) => this.camera.hold(at, now), click: () => this.editor.choose([]) };
  }

  #pinch() {
    const measure = () => {
      const [a, b] = this.#down.values();
      const middle = { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2 };
      return { ...middle, span: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1 };
    };
    let last = measure();
    const at = this.camera.under(last);
    return {
      move: () => {
        const now = measure();
        this.camera.hold(at, now, now.span / last.span);
        last = now;
      },
    };
  }

  #box(event, id) {
    const { plan, editor } = this, start = this.camera.under(event);
    const inside = (machine) => ["x", "y"].every((way) => (machine[way] - plan.box[0][way]) * (machine[way] - plan.box[1][way]) <= 0);
    return {
      move: (now) => {
        plan.box = [start, this.camera.under(now)];
        plan.overlay();
      },
      end: () => editor.choose([...plan.chosen, ...plan.view.machines.filter(inside).map((machine) => machine.id)]),
      click: () => id !== undefined && editor.choose(plan.chosen.delete(id) ? plan.chosen : [...plan.chosen, id]),
    };
  }

  #drag(event, id) {
    const { plan, editor, camera } = this, start = camera.under(event), { length, width } = plan.hall;
    if (!plan.chosen.has(id)) editor.choose([id]);
    const origins = new Map([...plan.chosen].map((one) => [one, plan.pose(one)]));
    let ids, view, found;
    const move = (now) => {
      ids ??= editor.movable();
      if (!ids.includes(id)) return;
      if (view !== plan.view) [view, found] = [plan.view, attractions(plan.view, plan.hall, new Set(ids))];
      const at = camera.under(now), origin = origins.get(id), drawn = plan.machines.get(id);
      const wish = {
        x: clamp(origin.x + at.x - start.x, 0, length) - drawn.x,
        y: clamp(origin.y + at.y - start.y, 0, width) - drawn.y,
      };
      const { shift, guides } = now.altKey ? { shift: wish, guides: [] } : snapped(wish, drawn, found, camera.scale);
      const dx = drawn.x + shift.x - origin.x, dy = drawn.y + shift.y - origin.y;
      plan.guides = guides;
      for (const pose of ids.map((one) => origins.get(one))) {
        plan.dragged.set(pose.id, { ...pose, x: tidy(pose.x + dx), y: tidy(pose.y + dy) });
      }
      editor.refresh();
    };
    return { move, end: () => editor.place([...plan.dragged.values()]), click: () => editor.choose([id]) };
  }
}
