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


def test_leaving_stops_the_work_under_way():
    stopped = threading.Event()

    def endless(_):
        try:
            while True:
                threads.raise_if_abandoned()
        finally:
            stopped.set()

    def leave():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(threads.ahead(endless, range(100), leave))
    assert stopped.wait(10)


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
    began, stopped = threading.Event(), threading.Event()

    def endless(_):
        began.set()
        try:
            while True:
                threads.raise_if_abandoned()
        finally:
            stopped.set()

    def leave():
        if began.is_set():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        threads.in_background(lambda: list(threads.ahead(endless, [0])), leave)
    assert stopped.wait(10)
