// Making and finding elements. Text only ever goes in as text.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function find(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) {
    throw new Error(`the page lacks ${id}`);
  }
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(string | Node)[]} children
 */
export function make(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @param {[string, string][]} pairs */
export function definitions(pairs) {
  return make("dl", "", ...pairs.flatMap(([name, text]) => [make("dt", "", name), make("dd", "", text)]));
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * Returns a colour of the theme. A colour in the words of CSS, such as oklch(…), stays as it is.
 * @param {string} name
 */
export function hue(name) {
  return name.includes("(") ? name : getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/**
 * Clears a canvas, and returns its pen and its size in the pixels of CSS.
 * @param {HTMLCanvasElement} canvas
 */
export function begin(canvas) {
  const width = canvas.clientWidth;
  const height = canvas.clientHeight;
  const across = Math.round(width * devicePixelRatio);
  const down = Math.round(height * devicePixelRatio);
  if (canvas.width !== across || canvas.height !== down) {
    canvas.width = across;
    canvas.height = down;
  }
  // This keeps the drawing on the processor, which is quicker for thousands of small bars.
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  if (!pen) {
    throw new Error("this browser cannot draw");
  }
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  return { pen, width, height };
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {CanvasTextAlign} align
 * @param {string} colour
 */
export function write(pen, text, x, y, align, colour) {
  pen.textAlign = align;
  pen.fillStyle = hue(colour);
  pen.fillText(text, x, y);
}

/**
 * Fills a rectangle, which may be a thin line.
 * @param {CanvasRenderingContext2D} pen
 * @param {[number, number, number, number]} box x, y, width and height
 * @param {string} colour
 */
export function shade(pen, box, colour, alpha = 1) {
  pen.globalAlpha = alpha;
  pen.fillStyle = hue(colour);
  pen.fillRect(...box);
  pen.globalAlpha = 1;
}
