"""Finding chart text that a reader could not read."""

FAULTS = """(chart) => {
    const frame = chart.getBoundingClientRect(), faults = [];
    const texts = [...chart.querySelectorAll(".main-svg text")]
        .filter((node) => node.textContent.trim() && !node.closest(".hoverlayer"))
        .filter((node) => node.checkVisibility({ opacityProperty: true, visibilityProperty: true }))
        .map((node) => {
            // Corners on the screen, since the upright boxes of slanted labels overlap when the labels do not.
            const { x, y, width, height } = node.getBBox(), matrix = node.getScreenCTM();
            const [top, bottom] = [y + 0.15 * height, y + 0.85 * height];  // A line is taller than its letters.
            const corners = [[x, top], [x + width, top], [x + width, bottom], [x, bottom]]
                .map((corner) => new DOMPoint(...corner).matrixTransform(matrix));
            return { node, corners, words: `"${node.textContent}"`, title: /^[xy]\\d*title/.test(node.classList[0]) };
        });
    const gap = (one, other) => Math.max(...[one, other].flatMap(({ corners }) => [1, 3].map((end) => {
        const [dx, dy] = [corners[end].x - corners[0].x, corners[end].y - corners[0].y];
        const [a, b] = [one, other].map((text) => text.corners.map((p) => (p.x * dx + p.y * dy) / Math.hypot(dx, dy)));
        return Math.max(Math.min(...a) - Math.max(...b), Math.min(...b) - Math.max(...a));
    })));
    const within = (box, { x, y }) => x > box.left - 1 && x < box.right + 1 && y > box.top - 1 && y < box.bottom + 1;
    texts.forEach((text, at) => {
        const legend = text.node.closest(".legend")?.querySelector(".bg").getBoundingClientRect() ?? frame;
        if (!text.corners.every((p) => within(frame, p) && within(legend, p))) faults.push(`${text.words} is clipped`);
        for (const other of texts.slice(at + 1)) {
            if (gap(text, other) < (text.title || other.title ? 3 : 0)) {
                faults.push(`${text.words} touches ${other.words}`);
            }
        }
    });
    for (const axis of chart.querySelectorAll(".xaxislayer-above, .yaxislayer-above")) {
        const ticks = [...axis.querySelectorAll("text")].map((node) => node.textContent);
        for (const tick of new Set(ticks.filter((each, at) => ticks.indexOf(each) < at))) {
            faults.push(`"${tick}" is repeated`);
        }
    }
    return faults;
}"""


def chart_faults(page):
    """What is clipped, overlapping or repeated in the charts on show."""
    page.wait_for_function(
        """() => [...document.querySelectorAll(".chart")]
            .every((chart) => !chart.checkVisibility() || chart.querySelector(".cartesianlayer text"))"""
    )
    charts = page.locator(".js-plotly-plot").locator("visible=true")
    return charts.evaluate_all(f"(charts) => charts.flatMap({FAULTS})")
