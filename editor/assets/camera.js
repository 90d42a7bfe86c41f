// Which part of the hall is on screen. It is kept in metres, so a new drawing does not shift it.
const MOST_ZOOM = 40;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

class Camera {
  frame; // of the drawing: its box in metres, and `pt`, the metres in one of its units
  #home; // the box that zoom 1 shows

  constructor(element, onMove) {
    Object.assign(this, { element, onMove, zoom: 1 });
    new ResizeObserver(() => this.aim()).observe(element);
  }

  adopt(frame) {
    this.frame = frame;
    if (this.#home) this.aim();
    else this.fit();
  }

  fit() {
    const { x0, y0, x1, y1 } = (this.#home = this.frame);
    Object.assign(this, { x: (x0 + x1) / 2, y: (y0 + y1) / 2, zoom: 1 });
    this.aim();
  }

  /** Metres in one pixel. */
  get scale() {
    const { x0, y0, x1, y1 } = this.#home, { clientWidth, clientHeight } = this.element;
    return Math.max((x1 - x0) / (clientWidth || 1), (y1 - y0) / (clientHeight || 1)) / this.zoom;
  }

  aim() {
    if (!this.frame) return;
    const { x0, y0, x1, y1, pt } = this.frame;
    this.x = clamp(this.x, x0, x1);
    this.y = clamp(this.y, y0, y1);
    const width = this.element.clientWidth * this.scale, height = this.element.clientHeight * this.scale;
    const corner = this.onDrawing({ x: this.x - width / 2, y: this.y + height / 2 });
    this.element.firstElementChild.setAttribute("viewBox", [...corner, width / pt, height / pt].join(" "));
    this.onMove();
  }

  /** Zoom, and put the point `at` of the hall under `pointer`. */
  hold(at, pointer, factor = 1) {
    this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    const now = this.under(pointer);
    this.x += at.x - now.x;
    this.y += at.y - now.y;
    this.aim();
  }

  zoomBy(factor) {
    this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    if (this.zoom === 1) this.fit();
    else this.aim();
  }

  reveal(point) {
    const [left, top] = this.onScreen(point), { clientWidth, clientHeight } = this.element;
    if (left > 0 && top > 0 && left < clientWidth && top < clientHeight) return;
    Object.assign(this, { x: point.x, y: point.y });
    this.aim();
  }

  under({ clientX, clientY }) {
    const { left, top, width, height } = this.element.getBoundingClientRect();
    return {
      x: this.x + (clientX - left - width / 2) * this.scale,
      y: this.y - (clientY - top - height / 2) * this.scale,
    };
  }

  onScreen({ x, y }) {
    const { clientWidth, clientHeight } = this.element;
    return [clientWidth / 2 + (x - this.x) / this.scale, clientHeight / 2 - (y - this.y) / this.scale];
  }

  onDrawing({ x, y }) {
    const { x0, y1, pt } = this.frame;
    return [(x - x0) / pt, (y1 - y) / pt];
  }
}
