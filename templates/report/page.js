"use strict";

// Everything that belongs to some steps lists them, as in data-steps="3-3 7-9". Step 0 is the initial state.
const runsOf = (element) => element.dataset.steps.split(" ").map((run) => run.split("-").map(Number));

function reveal(element) {
  const pane = element.closest(".pane");
  const [inner, outer] = [element.getBoundingClientRect(), pane.getBoundingClientRect()];
  if (inner.top < outer.top + 50 || inner.bottom > outer.bottom - 10) {
    pane.scrollTop += inner.top - outer.top - Math.max(10, (outer.height - inner.height) / 2);
  }
  if (inner.left < outer.left || inner.right > outer.right) {
    pane.scrollLeft += inner.left - outer.left - Math.max(0, (outer.width - inner.width) / 2);
  }
}

function line(text, tag = "span") {
  const element = document.createElement(tag);
  element.textContent = text;
  return element;
}

function describe(steps, at) {
  if (at === 0) return [line("The initial state.", "p")];
  const before = (member, name) => {
    for (let earlier = at - 2; earlier >= 0; earlier--) {
      const change = steps[earlier].shares.find((share) => share.member === member)?.changes.find(([other]) => other === name);
      if (change) return ` (was ${change[1]})`;
    }
    return "";
  };
  const changes = steps[at - 1].shares.flatMap((share) => [
    ...share.entered.map((state) => `${share.name} enters ${state}`),
    ...share.changes.map(([name, value]) => `${share.name}.${name} = ${value}${before(share.member, name)}`),
  ]);
  return [line(steps[at - 1].text, "p"), line(changes.join("; "), "code")];
}

function animate(section) {
  const { steps, starts } = JSON.parse(section.querySelector("script").textContent);
  const slider = section.querySelector("input");
  const parts = [...section.querySelectorAll("[data-steps]")].map((element) => [element, runsOf(element)]);
  let at = 0;

  function show(wish) {
    at = Math.max(0, Math.min(steps.length, wish));
    slider.value = at;
    section.dataset.at = at;
    section.querySelector(".position").textContent = `step ${at} of ${steps.length}`;
    section.querySelector(".step").replaceChildren(...describe(steps, at));
    for (const [element, runs] of parts) {
      element.classList.toggle("now", runs.some(([first, last]) => first <= at && at <= last));
    }
    const states = { ...starts };
    steps.slice(0, at).forEach((step) => step.shares.forEach((share) => (states[share.member] = share.states)));
    for (const machine of section.querySelectorAll("[data-member]")) {
      for (const state of machine.querySelectorAll("[data-state]")) {
        state.classList.toggle("active", states[machine.dataset.member].includes(state.dataset.state));
      }
    }
    for (const pane of section.querySelectorAll(".pane")) {
      const mover = pane.querySelector(`[data-member="${steps[at - 1]?.shares[0]?.member}"]`);
      const focus = pane.querySelector(".now") ?? mover?.querySelector(".active") ?? mover;
      if (focus) reveal(focus);
    }
  }

  const moves = { first: () => 0, back: () => at - 1, forward: () => at + 1, last: () => steps.length };
  const keys = { Home: "first", ArrowLeft: "back", ArrowRight: "forward", End: "last" };
  slider.addEventListener("input", () => show(Number(slider.value)));
  section.addEventListener("click", (event) => {
    const [button, part] = [event.target.closest("[data-move]"), event.target.closest("[data-steps]")];
    if (button) show(moves[button.dataset.move]());
    else if (part) show((runsOf(part).find(([first]) => first > at) ?? runsOf(part)[0])[0]);
  });
  const lanes = section.querySelector(".lanes");
  lanes?.closest(".pane").addEventListener("scroll", ({ target }) => lanes.setAttribute("transform", `translate(0 ${target.scrollTop})`));
  // A wide graph shrinks to its pane, as far as it stays legible.
  for (const graph of section.querySelectorAll(".pane > svg:not(:has(.lanes))")) {
    const width = graph.width.baseVal.value;
    Object.assign(graph.style, { width: `clamp(${0.7 * width}px, 100%, ${width}px)`, height: "auto" });
  }
  show(steps.length);
  return (key) => key in keys && (show(moves[keys[key]]()), true);
}

// The keys go to the trace that has the focus, or else to the first that is in view.
const traces = new Map([...document.querySelectorAll("section.trace")].map((section) => [section, animate(section)]));
document.addEventListener("keydown", (event) => {
  const isInView = (section) => section.getBoundingClientRect().bottom > innerHeight / 3;
  const section = event.target.closest("section.trace") ?? [...traces.keys()].find(isInView);
  if (!event.altKey && !event.ctrlKey && !event.metaKey && traces.get(section)?.(event.key)) event.preventDefault();
});
