// The read-only picture: a click selects a stage.
export default function (component) {
  withView(
    component,
    (view) => view.network.on("selectNode", ({ nodes }) => view.component.setTriggerValue("clicked", nodes[0])),
    (view, picture) => {
      showPicture(view, picture);
      view.network.selectNodes(view.stages.has(picture.selected) ? [picture.selected] : []);
    },
  );
}
