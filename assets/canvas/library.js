// Runs vis-network, which expects a module system, and hands it to the pictures that wait for it.
function visNetwork(exports, module, define) {
  /* vis-network */
  return exports;
}

export default function () {
  window.stagestockVis ??= visNetwork({}, {});
  window.dispatchEvent(new Event("stagestock-vis"));
}
