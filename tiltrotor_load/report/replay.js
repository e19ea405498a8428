// The 3D replay. It draws on plain canvases, in parallel projection, so it needs no WebGL.
const add = (a, b, scale = 1) => a.map((value, i) => value + scale * b[i]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const distance = (a, b) => Math.hypot(...add(a, b, -1));
const isKnown = (point) => point.every(Number.isFinite);

function unpackFrames({ frames, fields }) {
  const numbers = new Float32Array(Uint8Array.from(atob(frames.bdata), (c) => c.charCodeAt(0)).buffer);
  const vector = (index) => Array.from(numbers.subarray(3 * index, 3 * index + 3));
  return Array.from({ length: numbers.length / 3 / fields.length }, (_, frame) =>
    Object.fromEntries(fields.map((name, i) => [name, vector(frame * fields.length + i)])));
}

class View {
  constructor(canvas, redraw) {
    Object.assign(this, { canvas, pen: canvas.getContext("2d"), azimuth: -0.9, elevation: 0.4, zoom: 1 });
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      this.azimuth -= event.movementX / 120;
      this.elevation = Math.max(-1.57, Math.min(1.57, this.elevation + event.movementY / 120));
      redraw();
    };
    canvas.onwheel = (event) => {
      if (!event.shiftKey && !event.ctrlKey) return;
      event.preventDefault();
      this.zoom *= Math.exp(-(event.deltaY || event.deltaX) / 500);
      redraw();
    };
  }

  // Clears the canvas, and fits a ball of this radius around the centre into it, inside a border in px.
  begin(center, radius, border = 0) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.labelled = [];
    this.pen.font = "11px system-ui, sans-serif";
    this.scale = (this.zoom * (Math.min(width, height) - 2 * border)) / (2 * radius);
    const right = [-Math.sin(this.azimuth), Math.cos(this.azimuth), 0];
    const level = Math.cos(this.elevation);
    this.eye = [level * right[1], -level * right[0], Math.sin(this.elevation)];
    const up = cross(this.eye, right);
    this.project = (point) => {
      const offset = add(point, center, -1);
      return [width / 2 + this.scale * dot(offset, right), height / 2 - this.scale * dot(offset, up)];
    };
  }

  line(points, colour, width = 1, { dash = [], fill } = {}) {
    const pen = this.pen;
    pen.beginPath();
    for (const point of points.filter(isKnown)) pen.lineTo(...this.project(point));
    pen.setLineDash(dash);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round", lineJoin: "round", fillStyle: fill });
    if (fill) pen.fill();
    pen.stroke();
  }

  ball(point, radius, colour) {
    this.line([point, add(point, [1e-6, 1e-6, 1e-6])], colour, Math.max(4, 2 * radius * this.scale));
  }

  label(text, [x, y], colour = "#5b6674", align = "center") {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align });
    this.pen.fillText(text, x, y);
  }

  // Writes a centred label, unless it would overprint another of its kind.
  labelIfClear(text, [x, y], colour) {
    const half = this.pen.measureText(text).width / 2 + 1;
    if (this.labelled.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 11)) return;
    this.labelled.push({ x, y, half });
    this.label(text, [x, y], colour);
  }
}

// A grid on the floor and on the two far walls of a box, with its axes labelled.
function drawAxes(view, low, high, spacing) {
  const far = view.eye.map((toward, i) => (toward > 0 ? low[i] : high[i]));
  const near = far.map((value, i) => low[i] + high[i] - value);
  const margin = 16 / view.scale;
  for (const axis of [0, 1, 2]) {
    const [first, second] = [0, 1, 2].filter((other) => other !== axis);
    const at = (value, moved, beyond = 0) => {
      const point = [...far];
      point[axis] = value;
      if (moved !== undefined) point[moved] = near[moved] + beyond * Math.sign(near[moved] - far[moved]);
      return point;
    };
    view.labelIfClear(`${"xyz"[axis]} (m)`, view.project(at((low[axis] + high[axis]) / 2, first, 3.2 * margin)), "#1c2430");
    for (let value = low[axis]; value < high[axis] + spacing / 2; value += spacing) {
      view.line([at(value, first), at(value), at(value, second)], "#d3d9e0");
      if (axis < 2 || value > low[axis]) view.labelIfClear(String(+value.toFixed(3)), view.project(at(value, first, margin)));
    }
  }
}

// The plane z = 0 between two corners, with lines at the multiples of `spacing`.
function drawGround(view, [left, front], [right, back], spacing) {
  view.line([[left, front, 0], [right, front, 0], [right, back, 0], [left, back, 0]], "#0000", 1, { fill: "#b9a88855" });
  for (let x = spacing * Math.ceil(left / spacing); x <= right; x += spacing) view.line([[x, front, 0], [x, back, 0]], "#b9a888");
  for (let y = spacing * Math.ceil(front / spacing); y <= back; y += spacing) view.line([[left, y, 0], [right, y, 0]], "#b9a888");
}

// Each obstacle as glass, so that nothing is hidden, and each fence as a line on the ground.
function drawObstacles(view, obstacles) {
  for (const { height, rings } of obstacles) {
    for (const ring of rings) {
      const at = (z) => ring.map((corner) => [...corner, z]);
      if (height === null) {
        view.line(at(0), "#c00");
        continue;
      }
      const [foot, top] = [at(0), at(height)];
      for (let i = 1; i < ring.length; i++) view.line([foot[i - 1], foot[i], top[i], top[i - 1]], "#7a705e30", 1, { fill: "#7a705e14" });
      view.line(top, "#7a705e", 1, rings.length > 1 ? {} : { fill: "#9e66542a" });
    }
  }
}

// Rings where the loads and the aircraft ended.
function drawEnds(view, { ends, colour }) {
  for (const [name, point] of ends) {
    const radius = 7 / view.scale;
    view.line(Array.from({ length: 17 }, (_, i) => add(point, [Math.cos((i * Math.PI) / 8), Math.sin((i * Math.PI) / 8), 0], radius)), colour, 1.5);
    view.labelIfClear(name, add(view.project(point), [0, 15]), colour);
  }
}

function drawBox(view, lower, upper) {
  for (const axis of [0, 1, 2]) {
    for (const side of [lower, upper]) {
      const corner = ([a, b]) => [0, 1, 2].map((i) => (i === axis ? side : i === (axis + 1) % 3 ? a : b)[i]);
      const face = [[lower, lower], [upper, lower], [upper, upper], [lower, upper], [lower, lower]];
      view.line(face.map(corner), "#1b9e5a60", 1, { fill: "#1b9e5a09" });
    }
  }
}

function drawBounds(view, frame) {
  drawBox(view, frame.lower, frame.upper);
  drawBox(view, frame.center_lower, frame.center_upper);
  view.ball(frame.estimate, 0.015, "#1b9e5a");
}

// A slack rope sags by what it has to spare, down to the ground. A released one is not drawn.
function ropePoints({ load, aircraft, rope: [, slack, attached] }, length) {
  if (attached === 0) return [];
  const sag = slack === 1 ? 0.43 * Math.sqrt(Math.max(0, length ** 2 - distance(load, aircraft) ** 2)) : 0;
  return Array.from({ length: 13 }, (_, i) => {
    const [x, y, z] = add(load, add(aircraft, load, -1), i / 12);
    return [x, y, Math.max(Math.min(z, 0), z - (sag * i * (12 - i)) / 36)];
  });
}

function drawVehicle(view, frame, { colour, rope_length }) {
  const span = distance(frame.right_thruster, frame.left_thruster);
  const thick = (metres) => Math.max(1, metres * view.scale);
  view.line(ropePoints(frame, rope_length), "#333", thick(0.005), { dash: frame.rope[1] === 1 ? [3, 4] : [] });
  view.ball(frame.load, 0.045, colour);
  view.line([frame.aircraft, frame.base_link], colour, thick(0.07));
  view.line([frame.base_link, add(frame.base_link, frame.nose, 0.3 * span)], colour, thick(0.025));
  for (const side of ["right", "left"]) {
    const [pivot, axis] = [frame[`${side}_thruster`], frame[`${side}_axis`]];
    const hub = add(pivot, axis, 0.15 * span);
    const across = cross(axis, frame.nose);
    const along = cross(across, axis);
    const radius = (0.27 * span) / Math.hypot(...across);
    const rim = Array.from({ length: 25 }, (_, i) =>
      add(add(hub, across, radius * Math.cos((i * Math.PI) / 12)), along, radius * Math.sin((i * Math.PI) / 12)));
    view.line([frame.base_link, pivot, hub], "#333", thick(0.018));
    view.line(rim, "#555", 1, { fill: "#8884" });
  }
}

function drawWind(view, { load, wind }) {
  const speed = Math.hypot(...wind);
  if (!(speed > 0.1)) return;
  const [tail, tip] = [0.7, 0.12].map((gap) => add(load, wind, -gap / speed));
  const barb = add(tip, wind, -0.08 / speed);
  view.line([tail, tip, add(barb, [0, 0, 0.035]), add(barb, [0, 0, -0.035]), tip], "#3a9fd8", 2);
  view.label(`${speed.toFixed(1)} m/s`, add(view.project(tail), [0, -8]), "#1f76a8");
}

function startReplay(packed, obstacles) {
  const runs = packed.map((run) => ({ ...run, frames: unpackFrames(run) }));
  // The log follows the load that was last hooked on, so each load gets lines of its own.
  for (const run of runs) run.turns = run.firsts.map((first, i) => run.frames.slice(first, run.firsts[i + 1]));
  const [slider, clock, play, speed] = ["time", "clock", "play", "speed"].map((id) => document.getElementById(id));
  const [whole, close] = ["whole", "close"].map((id) => new View(document.getElementById(id), draw));
  const points = runs.flatMap((run) => run.frames.flatMap((f) => [f.load, f.base_link, f.reference])).filter(isKnown);
  for (const { height, rings } of obstacles) {
    const corners = rings.flat();
    for (const pick of [Math.min, Math.max]) points.push([...[0, 1].map((i) => corners.reduce((a, b) => pick(a, b[i]), corners[0][i])), height ?? 0]);
  }
  const [least, most] = [Math.min, Math.max].map((pick) => [0, 1, 2].map((i) => pick(...points.map((p) => p[i]))));
  const rough = Math.max(1, distance(least, most)) / 12;
  const spacing = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((n) => n >= rough);
  const low = least.map((value) => spacing * Math.floor(value / spacing - 0.01));
  const high = most.map((value) => spacing * Math.ceil(value / spacing + 0.01));
  const hasGround = runs.some((run) => run.has_ground);
  if (hasGround) low[2] = 0;
  slider.max = Math.max(...runs.map((run) => (run.frames.length - 1) * run.period));

  function draw() {
    const time = Number(slider.value);
    const now = runs.map((run) => run.frames[Math.min(run.frames.length - 1, Math.round(time / run.period))]);
    const { aircraft, base_link: body, lower, upper, rope } = now[0];
    const load = rope[2] === 0 ? add(aircraft, [0, 0, -runs[0].rope_length]) : now[0].load;
    const phase = runs[0].phases.findLast(([start]) => start <= time);
    const reach = distance(load, body);
    clock.textContent = `t = ${time.toFixed(2)} s`;
    whole.begin(add(low, add(high, low, -1), 0.5), 0.5 * distance(low, high), 30);
    drawAxes(whole, low, high, spacing);
    close.begin(add(load, add(body, load, -1), 0.3), Math.max(1.3 * reach, Math.min(0.58 * distance(lower, upper) || 0, 2.7)));
    if (hasGround) {
      drawGround(whole, low, high, spacing);
      drawGround(close, add(load, [1, 1, 0], -2.5 * reach), add(load, [1, 1, 0], 2.5 * reach), spacing / 2);
    }
    drawObstacles(whole, obstacles);
    drawObstacles(close, obstacles);
    runs.forEach((run, i) => {
      drawEnds(whole, run);
      for (const view of [whole, close]) {
        for (const frames of run.turns) {
          view.line(frames.map((frame) => frame.reference), "#555", 1, { dash: [5, 4] });
          view.line(frames.map((frame) => frame.load), run.colour, 1.3);
        }
        drawVehicle(view, now[i], run);
      }
      drawBounds(close, now[i]);
      const error = distance(now[i].load, now[i].reference);
      whole.label(run.name, [10, 18 + 15 * i], run.colour, "left");
      if (error >= 0) close.label(`${error.toFixed(3)} m from the reference`, [10, 18 + 15 * i], run.colour, "left");
    });
    drawWind(close, { ...now[0], load });
    const state = rope[2] === 0 ? "hook open" : rope[1] === 1 ? "rope slack" : `tension ${rope[0].toFixed(1)} N`;
    if (phase) close.label(`${phase[1]}, ${state}`, [10, 18 + 15 * runs.length], "#1c2430", "left");
  }

  let request = null;
  function advance(before) {
    request = requestAnimationFrame((after) => {
      slider.value = Number(slider.value) + (speed.value * (after - (before ?? after))) / 1000;
      draw();
      if (slider.value < slider.max - 1e-6) advance(after);
      else play.click();
    });
  }
  play.onclick = () => {
    const starting = request === null;
    play.textContent = starting ? "Pause" : "Play";
    cancelAnimationFrame(request);
    request = null;
    if (starting && slider.value >= slider.max - 1e-6) slider.value = 0;
    if (starting) advance();
  };
  slider.oninput = draw;
  addEventListener("resize", draw);
  draw();
}
