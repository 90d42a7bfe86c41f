// The planner's actions, and the controls and keys that start them.
const NUDGE = 0.1, LONG_NUDGE = 1, ZOOM_STEP = 1.5; // metres, metres, a factor
const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, 1], arrowdown: [0, -1] };

const hall = JSON.parse(byId("hall").textContent);
const plan = new Plan(byId("plan"), hall), { camera } = plan;
const pointer = new Pointer(plan, { choose, movable, place, refresh });
const locking = new Map(); // locks that were sent, but are not in the view yet
let state = { job: null, warm: true, notice: "" }, trouble = "", lost = false, saving = false;

const link = new Link(
  (next) => {
    const searched = state.job && !next.job && plan.view;
    if (lost) trouble = "";
    [state, lost] = [next, false];
    settle();
    if (next.view) {
      plan.draw(next.view);
      showView(next.view);
    }
    refresh();
    if (searched) byId("offer").scrollIntoView({ block: "nearest" });
  },
  (message, gone) => {
    [trouble, lost] = [message, gone];
    settle();
    refresh();
  },
);

const open = () => Boolean(plan.view) && !state.job && !lost;
const locked = (id) => locking.get(id) ?? plan.machines.get(id).locked;

/** Once all is answered, the server's view is the whole truth. */
function settle() {
  if (link.waiting) return;
  plan.wanted.clear();
  locking.clear();
  saving = false;
}

function refresh() {
  const { view } = plan, { waiting } = link;
  plan.overlay();
  showChoice(plan, locked, open());
  showJob(lost ? null : state.job);
  document.body.classList.toggle("waiting", waiting);
  const offered = { undo: view?.undo || waiting, redo: view?.redo, mend: view?.violations.length, improve: true, save: true, layouts: true };
  for (const [id, on] of Object.entries(offered)) byId(id).disabled = !(open() && on);
  const warming = waiting && !state.warm && "Loading the router. The very first time, this takes a minute; your edits are kept.";
  const notice = saving ? "Saving…" : warming || (!waiting && state.notice);
  const hint = plan.chosen.size
    ? "Drag to move; it snaps to its partners' port axes. Arrows nudge, R turns, L locks."
    : "Drag a machine, and its belts are rebuilt. Drag the floor to pan, and scroll to zoom.";
  setText("status", trouble || notice || (open() ? hint : ""), trouble ? "error" : notice ? "notice" : "");
}

function act(action, series) {
  if (!open() && action.do !== "stop") return;
  trouble = "";
  link.send(action, series);
  refresh();
}

function choose(ids) {
  plan.chosen = new Set(ids);
  if (!lost) trouble = "";
  if (plan.view) plan.light();
  refresh();
}

/** The chosen machines that may move. If there are none, the planner is told why. */
function movable() {
  if (!open()) return [];
  const [first] = plan.chosen, ids = [...plan.chosen].filter((id) => !plan.machines.get(id).fixed && !locked(id));
  if (first !== undefined && !ids.length) {
    trouble = locked(first) ? `${first} is locked. Unlock it (L) to move it.` : `${first} is fixed by the instance.`;
    refresh();
  }
  return ids;
}

function place(poses, series) {
  if (!open() || !poses.length) return;
  for (const pose of poses) plan.wanted.set(pose.id, pose);
  act({ do: "move", machines: poses }, series);
}

function nudge([dx, dy], metres) {
  const poses = movable().map((id) => plan.pose(id));
  const moved = poses.map((pose) => ({ ...pose, x: tidy(pose.x + dx * metres), y: tidy(pose.y + dy * metres) }));
  place(moved, JSON.stringify([...plan.chosen]));
}

/** To the next facing that each machine may have, by quarter turns anticlockwise. */
function turn(way) {
  place(movable().map((id) => {
    const pose = plan.pose(id), from = FACINGS.indexOf(pose.facing);
    const onward = [1, 2, 3, 4].map((turns) => FACINGS[(from + 4 + turns * way) % 4]);
    return { ...pose, facing: onward.find((facing) => plan.machines.get(id).facings.includes(facing)) };
  }));
}

function toggleLock() {
  const machines = [...plan.chosen].filter((id) => !plan.machines.get(id).fixed), lock = !machines.every(locked);
  if (!open() || !machines.length) return;
  for (const id of machines) locking.set(id, lock);
  act({ do: "lock", machines, locked: lock });
}

function travel(way) {
  plan.wanted.clear();
  locking.clear();
  act({ do: way });
}

function save() {
  document.activeElement.blur(); // a typed position counts
  saving = open();
  act({ do: "save" });
}

function goTo(id) {
  choose(id ? [id] : []);
  if (id) camera.reveal(plan.pose(id));
}

function chooseNext(way) {
  const ids = [...plan.machines.keys()], at = ids.indexOf([...plan.chosen][0]);
  goTo(ids.at((Math.max(at, way > 0 ? -1 : 0) + way) % ids.length));
}

function showFault(event) {
  const target = event.target.closest("[data-fault]");
  if (!target) return;
  plan.fault = plan.fault === +target.dataset.fault ? null : +target.dataset.fault;
  for (const row of byId("faults").children) row.classList.toggle("current", +row.dataset.fault === plan.fault);
  const where = plan.view.violations[plan.fault]?.where;
  if (where) camera.reveal({ x: (where.x0 + where.x1) / 2, y: where.y0 });
  plan.light();
}

function pick(index) {
  if (index < byId("layouts").length) act({ do: "pick", index }, "pick"); // the last point is the start
}

const clicks = {
  undo: () => travel("undo"),
  redo: () => travel("redo"),
  mend: () => act({ do: "mend" }),
  stop: () => act({ do: "stop" }),
  turn: (event) => turn(event.shiftKey ? -1 : 1),
  lock: toggleLock,
  save,
  fit: () => plan.view && camera.fit(),
  "zoom-in": () => plan.view && camera.zoomBy(ZOOM_STEP),
  "zoom-out": () => plan.view && camera.zoomBy(1 / ZOOM_STEP),
  faults: showFault,
  chart: ({ target }) => pick(+target.dataset.view),
};
for (const [id, handle] of Object.entries(clicks)) byId(id).addEventListener("click", handle);
for (const id of ["faults", "chart"]) byId(id).addEventListener("keydown", (event) => event.key === "Enter" && clicks[id](event));
byId("machine").addEventListener("change", ({ target }) => goTo(target.value));
byId("layouts").addEventListener("change", ({ target }) => pick(+target.value));

// A field belongs to the machine that was chosen when the typing began.
byId("position").addEventListener("input", ({ target }) => { target.dataset.typing ||= [...plan.chosen][0]; });
byId("position").addEventListener("focusout", ({ target }) => { delete target.dataset.typing; refresh(); });
byId("position").addEventListener("change", ({ target }) => {
  const id = target.dataset.typing ?? [...plan.chosen][0], value = target.id === "facing" ? target.value : target.valueAsNumber;
  delete target.dataset.typing;
  if (Number.isNaN(value)) refresh();
  else place([{ ...plan.pose(id), [target.id]: value }]);
});

byId("caps").addEventListener("submit", (event) => {
  event.preventDefault();
  const figure = (id) => (byId(id).value === "" ? null : byId(id).valueAsNumber);
  act({ do: "improve", seconds: figure("seconds"), max_move: figure("max-move"), max_moved: figure("max-moved") });
});

addEventListener("pointermove", (event) => showTip(event, pointer.active));
for (const type of ["pointerdown", "keydown", "wheel"]) addEventListener(type, (event) => showTip(event, true));
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase(), way = event.shiftKey ? -1 : 1, command = event.ctrlKey || event.metaKey;
  const typing = event.target.matches("input") || (event.target.matches("select") && !command);
  if (!plan.view || event.altKey || (typing && !(command && key === "s"))) return;
  if (pointer.active) return key === "escape" && pointer.cancel();
  const keys = command
    ? { z: () => travel(way > 0 ? "undo" : "redo"), y: clicks.redo, s: save, a: () => choose(plan.machines.keys()) }
    : {
      r: () => turn(way), l: toggleLock, m: () => byId("mend").click(), n: () => chooseNext(way),
      "+": clicks["zoom-in"], "=": clicks["zoom-in"], "-": clicks["zoom-out"], 0: clicks.fit,
      ...(key in ARROWS && { [key]: () => nudge(ARROWS[key], event.shiftKey ? LONG_NUDGE : NUDGE) }),
    };
  if (key === "escape") choose([]);
  if (!keys[key]) return;
  event.preventDefault();
  keys[key]();
});

byId("conveyor-cost").parentNode.hidden = !hall.belts;
link.poll();
