"""How an arc gets past the stages that stand between its ends."""

from stagestock_ui.present.graph.layout import BOX_HEIGHT, BOX_WIDTH, SMALL, Positions

CLEAR = BOX_HEIGHT / 2 + 4


class Router:
    def __init__(self, positions: Positions) -> None:
        self._positions = positions
        self._columns: dict[float, list[float]] = {}
        column = None
        for x, y in sorted(positions.values()) if len(positions) <= SMALL else ():
            if column is None or x - column > BOX_WIDTH / 4:
                column = x
            self._columns.setdefault(column, []).append(y)

    def via(self, tail: int, head: int) -> list[tuple[float, float]]:
        """For each column on the way, the free height nearest the straight line."""
        (left, start), (right, end) = self._positions[tail], self._positions[head]
        points: list[tuple[float, float]] = []
        for x, heights in self._columns.items():
            if left + BOX_WIDTH < x < right - BOX_WIDTH:
                wish = start + (end - start) * (x - left) / (right - left)
                options = [wish, *(y + side * (CLEAR + 3) for y in heights for side in (-1, 1))]
                free = [option for option in options if all(abs(option - y) >= CLEAR - 1 for y in heights)]
                points.append((x, round(min(free, key=lambda option: abs(option - wish)))))
        return points
