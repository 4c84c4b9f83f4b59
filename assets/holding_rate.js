// Lets the headline follow the thumb of the holding rate, before the server has answered. Nothing is computed here: a
// card that only rescales comes with its texts at every whole percent, in its `data-by-rate` attribute.
const SLIDER = '[class*="st-key-holding_rate_"] input[type=range]';
const servedTexts = new WeakMap();

// The percent at the thumb, or undefined if the user is not at the slider. A rate from a file can lie between two steps.
function percentAtThumb() {
  const slider = document.activeElement;
  if (!slider?.matches(SLIDER)) return undefined;
  return parseFloat(slider.getAttribute("aria-valuetext")) === slider.valueAsNumber ? slider.valueAsNumber : undefined;
}

function follow() {
  const percent = percentAtThumb();
  // While the page is being run again, its cards may be those of a scenario that has since changed.
  for (const row of document.querySelectorAll('[data-stale="false"] .figures:not(.stale)')) {
    let moved = false;
    for (const part of row.querySelectorAll("[data-by-rate]")) {
      if (!servedTexts.has(part)) servedTexts.set(part, part.textContent);
      part.textContent = JSON.parse(part.dataset.byRate)[percent - 1] ?? servedTexts.get(part);
      moved ||= part.textContent !== servedTexts.get(part);
    }
    row.classList.toggle("following", moved);
  }
}

export default function () {
  const observer = new MutationObserver(() => {
    if (document.activeElement?.matches(SLIDER) || document.querySelector(".figures.following")) follow();
  });
  observer.observe(document.body, { subtree: true, attributeFilter: ["aria-valuetext", "data-stale"] });
  return () => observer.disconnect();
}
