import threading

import pytest

from stagestock import threads


def test_results_come_in_order_from_other_threads():
    second_done = threading.Event()

    def work(number):
        assert number or second_done.wait(10)
        second_done.set()
        return number, threads.on_helper_thread()

    assert list(threads.ahead(work, range(5))) == [(number, True) for number in range(5)]


class EndlessWork:
    """Work that ends only when it is abandoned, and a user who leaves once it has begun."""

    def __init__(self):
        self.began, self.stopped = threading.Event(), threading.Event()

    def run(self, _):
        self.began.set()
        try:
            while True:
                threads.raise_if_abandoned()
        finally:
            self.stopped.set()

    def leave(self):
        if self.began.is_set():
            raise KeyboardInterrupt


def test_leaving_stops_the_work_under_way():
    work = EndlessWork()
    with pytest.raises(KeyboardInterrupt):
        list(threads.ahead(work.run, range(100), work.leave))
    assert work.stopped.wait(10)


def test_only_slow_work_moves_to_other_threads(monkeypatch):
    for threshold, wanted in ((60, [False] * 3), (-1, [False, True, True])):
        monkeypatch.setattr(threads, "SECONDS_WORTH_A_THREAD", threshold)
        assert list(threads.ahead_if_slow(lambda _: threads.on_helper_thread(), range(3))) == wanted


def test_work_in_the_background_has_helpers_of_its_own_and_they_have_none():
    def on_threads(_):
        return {threading.get_ident(), *threads.ahead(lambda _: threading.get_ident(), range(2))}

    def work():
        return threading.get_ident(), list(threads.ahead(on_threads, range(2)))

    own, used = threads.in_background(work, lambda: None)
    assert own != threading.get_ident() and all(len(each) == 1 and own not in each for each in used)


def test_leaving_work_in_the_background_stops_its_helpers_too():
    work = EndlessWork()
    with pytest.raises(KeyboardInterrupt):
        threads.in_background(lambda: list(threads.ahead(work.run, [0])), work.leave)
    assert work.stopped.wait(10)
