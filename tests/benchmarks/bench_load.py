"""A class on one local server. Visitors speak Streamlit's protocol, as thirty browsers would swamp the machine."""

import random
import re
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from stagestock import solve
from stagestock.simulation import delivered
from stagestock_ui.present.words import Words, percent
from stagestock_ui.resources import example
from stagestock_ui.state.saved_scenarios import SavedScenarios
from stagestock_ui.state.store import Store
from stagestock_ui.state.workspace import Workspace
from tests.browser.driver import Server
from tests.networks import tangled

VISITORS, SECONDS, PAUSE = 30, 120, 5
BIKES = example("e_bikes")


class Client:
    def __init__(self, server, query=""):
        self.socket = connect(
            f"ws://127.0.0.1:{server.port}/_stcore/stream", origin=server.url, max_size=None, proxy=None, max_queue=None
        )
        self.query, self.sliders, self.text, self.errors = query, {}, "", 0

    def run(self, **moved):
        """Move sliders, by key, and return the seconds until all but the delivered service has been sent.

        `served` is then the seconds until that figure had been sent too, and `whole` until the end of the run.
        """
        request = BackMsg()
        request.rerun_script.query_string = self.query
        for key, value in moved.items():
            request.rerun_script.widget_states.widgets.add(id=self.sliders[key]).double_array_value.data.append(value)
        began, drawn, self.served, self.text = time.perf_counter(), None, None, ""
        self.socket.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(self.socket.recv(timeout=60))
            element = message.delta.new_element
            self.sliders[element.slider.id.rpartition("-")[2].partition("__")[0][:-9]] = element.slider.id
            self.text += element.html.body
            if drawn is None and 'class="all-else-sent"' in element.html.body:
                drawn = time.perf_counter() - began
            if 'class="figures' in element.html.body and "being simulated" not in element.html.body:
                self.served = self.served or time.perf_counter() - began
                self.cost, self.service, _ = re.findall(r'class="value">([^<]*)', element.html.body)
            self.errors += element.HasField("exception")
            self.query = message.page_info_changed.query_string or self.query
            if message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                self.whole = time.perf_counter() - began
                return drawn or self.whole


def megabytes(server):
    return psutil.Process(server.process.pid).memory_info().rss / 2**20


def student(server, own_pooling, number):
    """Each keeps a holding rate of their own, so a mixed-up workspace shows as a wrong cost.

    With their own pooling too, no two visitors ever have the same plan, and so they share no simulation.
    """
    client, rng, seen = Client(server), random.Random(number), []
    client.run()
    pooling = 1.7 + number / 100 if own_pooling else 2
    client.run(holding_rate=40 + number, pooling=pooling)
    start = time.perf_counter() + rng.uniform(2, 2 + PAUSE)
    for move, beta in enumerate(rng.sample(range(30, 90), SECONDS // PAUSE)):
        time.sleep(max(0, start + move * PAUSE - time.perf_counter()))
        own = {"beta": beta / 100, "holding_rate": (40 + number) / 100, "pooling": pooling}
        seconds = client.run(beta=beta / 100), client.served, client.whole
        seen.append((seconds, client.cost, client.service, BIKES.with_settings(**own)))
    client.socket.close()
    return seen, client.errors


def classroom(server, own_pooling=False):
    before = megabytes(server)
    with ThreadPoolExecutor(VISITORS) as pool:
        results = list(pool.map(partial(student, server, own_pooling), range(VISITORS)))
    moves = [move for seen, _ in results for move in seen]
    wrong = sum(cost != Words(own).money(solve(own).total_cost) for _, cost, _, own in moves)
    wrong += sum(service != percent(delivered(own, solve(own)).service.value) for *_, service, own in moves[::10])
    errors = sum(errors for _, errors in results)
    measured = f"{len(moves)} moves, {errors} errors, {wrong} wrong figures"
    name = f"{VISITORS} visitors for {SECONDS} s{', no two with the same plan' if own_pooling else ''}"
    yield name, "no error, no mix-up", measured, not errors and not wrong
    cases = ("server's time for a move", "until delivered service is in", "until the rule of thumb's is in too")
    for place, case in enumerate(cases):
        times = sorted(1000 * seconds[place] for seconds, *_ in moves)
        measured = f"median {statistics.median(times):.0f} ms, 95% within {times[len(times) * 95 // 100]:.0f} ms"
        target, met = ("≤ 1 s", statistics.median(times) <= 1000) if place == 1 else ("", None)
        yield f"… {case}", target, f"{measured}, most {times[-1]:.0f} ms", met
    yield "… server's memory", "", f"{before:.0f} MB before, {megabytes(server):.0f} MB after", None


def long_solve(server):
    space = Workspace(SavedScenarios(Store(Path(server.home) / "scenarios.sqlite"), None))
    space.open(tangled(400, 3))
    busy, other = Client(server, f"workspace={space.saved.workspace}"), Client(server)
    other.run()
    with ThreadPoolExecutor(1) as pool:
        slow, times = pool.submit(busy.run), []
        while not slow.done():
            times.append(1000 * other.run(pooling=1 + len(times) / 500))
    assert "not proven" in busy.text
    measured = (
        f"during a {slow.result():.0f} s solve: median {statistics.median(times):.0f} ms, most {max(times):.0f} ms"
    )
    yield "another visitor's moves", "not frozen", measured, max(times) < 1000


def endurance(server):
    client, levels = Client(server), []
    client.run()
    for move in range(1001):
        client.run(beta=0.3 + move % 50 / 100, z=1 + move / 1000)
        levels += [megabytes(server)] * (move % 250 == 0)
    measured = ", ".join(f"{level:.0f}" for level in levels) + " MB"
    yield (
        "memory after 0, 250 … 1,000 new slider values",
        "level over 500 moves",
        measured,
        levels[-1] < 1.01 * levels[-3],
    )


def run():
    for case in (classroom, partial(classroom, own_pooling=True), long_solve, endurance):
        with tempfile.TemporaryDirectory() as home, Server(home) as server:
            Client(server).run()
            time.sleep(5)
            yield from case(server)
            assert "Traceback" not in server.log.read_text()
