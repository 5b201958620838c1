const ZOOM_STEP = 1.25;
const [LEAST_ZOOM, MOST_ZOOM] = [0.4, 20];
const KEY_DEGREES = 5;
const MOST_COLUMNS = 1100;

// Lets the mouse, fingers and keys turn, move and zoom a view. `changed` is called after each.
function steer(viewport, tools, home, changed) {
  const view = { ...home, zoom: 1 };
  const pointers = new Map();
  const { width } = viewport.querySelector("svg").viewBox.baseVal;
  const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

  // From the picture's middle, in its own lengths.
  function spot({ clientX, clientY }) {
    const box = viewport.getBoundingClientRect();
    return [clientX - box.x - box.width / 2, clientY - box.y - box.height / 2].map((v) => (v * width) / box.width);
  }

  // What faces the viewer follows a drag.
  function drag(dx, dy, moves) {
    if (moves) {
      view.x += dx;
      view.y += dy;
    } else {
      view.azimuth = ((view.azimuth - (240 * dx) / width + 540) % 360) - 180;
      view.elevation = clamp(view.elevation + (240 * dy) / width, -90, 90);
    }
  }

  function zoom(factor, [x, y] = [0, 0]) {
    const by = clamp(view.zoom * factor, LEAST_ZOOM, MOST_ZOOM) / view.zoom;
    Object.assign(view, { zoom: view.zoom * by, x: x + by * (view.x - x), y: y + by * (view.y - y) });
  }

  // Whether the key is one of ours.
  function press(key, shift) {
    const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key];
    if (arrow) drag(...arrow.map((v) => (v * KEY_DEGREES * width) / 240), shift);
    else if (key === "+" || key === "=") zoom(ZOOM_STEP);
    else if (key === "-") zoom(1 / ZOOM_STEP);
    else if (key === "0" || key === "Home") Object.assign(view, home, { zoom: 1 });
    else return false;
    changed();
    return true;
  }

  viewport.addEventListener("pointerdown", (event) => {
    viewport.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, spot(event));
  });
  for (const end of ["pointerup", "pointercancel", "lostpointercapture"]) {
    viewport.addEventListener(end, (event) => pointers.delete(event.pointerId));
  }
  viewport.addEventListener("pointermove", (event) => {
    const [was, now] = [pointers.get(event.pointerId), spot(event)];
    if (!was) return;
    const other = [...pointers.values()].find((each) => each !== was);
    pointers.set(event.pointerId, now);
    if (other) {
      const [before, after] = [was, now].map(([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1);
      drag((now[0] - was[0]) / 2, (now[1] - was[1]) / 2, true);
      zoom(after / before, [(now[0] + other[0]) / 2, (now[1] + other[1]) / 2]);
    } else {
      drag(now[0] - was[0], now[1] - was[1], event.shiftKey || event.buttons > 1);
    }
    changed();
  });
  viewport.addEventListener("wheel", (event) => {
    // Until it is clicked, the picture lets the page scroll. A touchpad's pinch comes with Ctrl.
    if (!event.ctrlKey && document.activeElement !== viewport) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
    zoom(ZOOM_STEP ** -clamp(pixels / 100, -1, 1), spot(event));
    changed();
  }, { passive: false });
  viewport.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey || event.altKey) && press(event.key, event.shiftKey)) event.preventDefault();
  });
  tools.addEventListener("click", (event) => press(event.target.value));
  return view;
}

// As rows of a frame: to the right, downward, and toward the viewer.
function viewFrame({ azimuth, elevation, x, y }, scale) {
  const [a, e] = [azimuth, elevation].map((degrees) => (degrees * Math.PI) / 180);
  const [ca, sa, ce, se] = [Math.cos(a), Math.sin(a), scale * Math.cos(e), scale * Math.sin(e)];
  return [-scale * sa, scale * ca, 0, x, se * ca, se * sa, -ce, y, ce * ca, ce * sa, se, 0];
}

// Puts a canvas in the place of the still, and gives the function that shows one pose.
function setUpSpace(stage, motion) {
  const [viewport, tools, angles] = [".viewport", ".tools", ".angles"].map((name) => stage.querySelector(name));
  const [names, arrows] = [".names text", ".triad g"].map((name) => stage.querySelectorAll(name));
  const box = viewport.querySelector("svg").viewBox.baseVal;
  const [canvas, samples] = [document.createElement("canvas"), document.createElement("canvas")];
  const view = steer(viewport, tools, motion.view, redraw);
  let [pose, batch, target, request] = [0, null, null, null];

  function stand(text, x, y) {
    text.setAttribute("x", x);
    text.setAttribute("y", y);
  }

  // Each pixel is the mean of four samples.
  function paint(frame) {
    const columns = 4 * Math.round(Math.min(viewport.clientWidth * devicePixelRatio, MOST_COLUMNS) / 4);
    if (!columns) return;
    if (target?.width !== 2 * columns) {
      const image = new ImageData(2 * columns, (2 * columns * box.height) / box.width);
      const { width, height, data } = image;
      target = { image, width, height, pixels: new Uint32Array(data.buffer), depths: new Float32Array(width * height) };
      Object.assign(samples, { width, height });
      Object.assign(canvas, { width: width / 2, height: height / 2 });
    }
    const k = target.width / box.width;
    const camera = compose([k, 0, 0, target.width / 2, 0, k, 0, target.height / 2, 0, 0, k, 0], frame);
    render(target, (batch ??= gather(motion)), motion, pose, camera, (1.1 * target.width) / viewport.clientWidth);
    samples.getContext("2d").putImageData(target.image, 0, 0);
    canvas.getContext("2d").drawImage(samples, 0, 0, canvas.width, canvas.height);
    viewport.querySelector("img")?.replaceWith(canvas);
  }

  function draw() {
    request = null;
    const frame = viewFrame(view, view.zoom);
    paint(frame);
    motion.labels.forEach((label, i) => {
      const [x, y] = place(frame, label.slice(0, 3).map((v) => v[pose] ?? v), []);
      stand(names[i], x + label[3] * Math.sqrt(view.zoom), y + label[4] * Math.sqrt(view.zoom));
    });
    motion.axes.forEach((axis, i) => {
      const [x, y] = place(viewFrame({ ...view, x: 0, y: 0 }, 1), axis, []);
      arrows[i].firstChild.setAttribute("d", `M0 0L${x} ${y}`);
      stand(arrows[i].lastChild, 1.3 * x, 1.3 * y);
    });
    angles.textContent = ` · view ${Math.round(view.azimuth)},${Math.round(view.elevation)}`;
  }

  function redraw() {
    request ??= requestAnimationFrame(draw);
  }

  viewport.tabIndex = 0;
  viewport.setAttribute("role", "application");
  tools.hidden = stage.querySelector(".help").hidden = false;
  // A page may hold dozens of mechanisms, so each is drawn only once it comes into sight.
  new IntersectionObserver((changes) => changes.at(-1).isIntersecting && redraw()).observe(viewport);
  addEventListener("resize", () => batch && redraw());
  return (shown) => {
    pose = shown;
    redraw();
  };
}
