// The read-only picture: a click selects a stage.
const LEAST_HEIGHT = 200;

// Shrinks the picture so that it ends within the first screen, unless too little of the screen is left for it.
function keepOnFirstScreen(view) {
  const page = document.querySelector("[data-testid=stMain]");
  const top = view.surface.getBoundingClientRect().top + (page?.scrollTop ?? 0);
  const room = Math.floor(innerHeight - top - 6);
  view.surface.style.maxHeight = room >= LEAST_HEIGHT ? `${room}px` : "";
}

function prepare(view) {
  view.network.on("selectNode", ({ nodes }) => view.component.setTriggerValue("clicked", nodes[0]));
  // What lies above the picture can grow after it is drawn, as when a warning arrives.
  const observer = new ResizeObserver(() =>
    view.frame.isConnected ? requestAnimationFrame(() => keepOnFirstScreen(view)) : observer.disconnect(),
  );
  observer.observe(document.querySelector("[data-testid=stMainBlockContainer]") ?? document.body);
}

export default function (component) {
  withView(component, prepare, (view, picture) => {
    showPicture(view, picture);
    keepOnFirstScreen(view);
    view.network.selectNodes(view.stages.has(picture.selected) ? [picture.selected] : []);
  });
}
