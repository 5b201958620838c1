"use strict";

const PLAY_MILLISECONDS = 5000;

// Gives the function that shows one pose of a planar mechanism.
function setUpPlane(stage, { mounts }) {
  const movers = stage.querySelectorAll("[data-mount]");
  return (pose) => {
    for (const mover of movers) {
      const [x, y, angle, stretch] = mounts[mover.dataset.mount].map((v) => v[pose] ?? v);
      mover.setAttribute("transform", `translate(${x} ${y})rotate(${angle})scale(${stretch} 1)`);
    }
  };
}

// Lets the slider, the button and a click on a chart move one comparison's mechanism.
function setUpStage(stage) {
  const motion = JSON.parse(stage.dataset.motion);
  const { t } = motion;
  const [start, end] = [Number(stage.dataset.start), Number(stage.dataset.end)];
  const [button, slider, output] = stage.querySelector(".controls").children;
  const move = (motion.solids ? setUpSpace : setUpPlane)(stage, motion);
  const curves = stage.closest("article").querySelector(".curves");
  let request = null;

  function show(pose) {
    move(pose);
    slider.value = pose;
    output.textContent = `t = ${Number(t[pose].toPrecision(5))} s`;
    slider.setAttribute("aria-valuetext", output.textContent);
    const fraction = (t[pose] - start) / (end - start);
    curves?.style.setProperty("--now", `${100 * Math.min(1, Math.max(0, fraction))}%`);
  }

  function nearest(time) {
    return t.reduce((best, _, i) => (Math.abs(t[i] - time) < Math.abs(t[best] - time) ? i : best), 0);
  }

  function pause() {
    cancelAnimationFrame(request);
    request = null;
    button.textContent = "Play";
  }

  function play() {
    const duration = t.at(-1) - t[0];
    const began = performance.now() - (PLAY_MILLISECONDS * (t[slider.value] - t[0])) / duration;
    const advance = () => {
      const fraction = ((performance.now() - began) / PLAY_MILLISECONDS) % 1;
      show(nearest(t[0] + fraction * duration));
      request = requestAnimationFrame(advance);
    };
    button.textContent = "Pause";
    advance();
  }

  slider.disabled = button.disabled = t.length < 2;
  button.addEventListener("click", () => (request === null ? play() : pause()));
  slider.addEventListener("input", () => {
    pause();
    show(slider.valueAsNumber);
  });
  curves?.addEventListener("click", (event) => {
    const box = event.target.closest(".panel")?.getBoundingClientRect();
    if (box) {
      pause();
      show(nearest(start + ((end - start) * (event.clientX - box.left)) / box.width));
    }
  });
}

// Unfolds whatever holds the target of a link.
function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  for (let node = target; node; node = node.parentElement) {
    if (node.tagName === "DETAILS") node.open = true;
  }
  return target;
}

document.querySelectorAll(".stage").forEach(setUpStage);
document.addEventListener("click", (event) => reveal(event.target.closest("a")?.hash ?? ""));
reveal(location.hash)?.scrollIntoView();
