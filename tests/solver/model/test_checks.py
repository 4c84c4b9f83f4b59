import pickle

import pytest

import stagestock
from stagestock import Arc, InputError, Scenario, Stage, check, limits
from stagestock.errors import FaultCode
from tests.networks import five_stages


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lead_time": -1}, "out of range"),
        ({"lead_time": "ten"}, "not a number"),
        ({"lead_time": float("nan")}, "not a number"),
        ({"lead_time": None}, "blank"),
        ({"lead_time": 1990}, "limit of 2,000"),
        ({"cost_added": float("inf")}, "past the limit"),
        ({"service_level": 1}, "below 100%"),
        ({"demand_std": None}, "no deviation"),
        ({"fixed_service_time": 3}, "longest promise"),
    ],
)
def test_one_fault_for_one_bad_value(changes, words):
    [fault] = check(five_stages().with_stage("1", **changes))
    assert words in str(fault)
    assert str(fault).startswith("Stage “1”")


@pytest.mark.parametrize(
    ("scenario", "code"),
    [
        (Scenario(), FaultCode.MISSING),
        (five_stages().with_stage("1", lead_time=None), FaultCode.MISSING),
        (five_stages().with_stage("1", demand_std=None), FaultCode.MISSING),
        (five_stages().with_stage("1", lead_time=-1), FaultCode.INVALID),
        (five_stages().with_stage("1", lead_time=1990), FaultCode.TOO_LARGE),
        (five_stages().with_stage("1", fixed_service_time=3), FaultCode.CONFLICT),
        (five_stages().with_settings(censor=True, forecast_horizon=5), FaultCode.CONFLICT),
        (five_stages().with_stage("1", capacity=39), FaultCode.INFEASIBLE),
        (five_stages().with_stage("1", no_stock=True), FaultCode.INFEASIBLE),
        (five_stages().with_stage("1", max_safety_stock=1), FaultCode.INFEASIBLE),
        (Scenario(five_stages().stages, [*five_stages().arcs, Arc("9", "1")]), FaultCode.UNKNOWN_NAME),
        (Scenario(five_stages().stages, [*five_stages().arcs, Arc("2", "1")]), FaultCode.DUPLICATE),
        (Scenario(five_stages().stages, [*five_stages().arcs, Arc("2", "5")]), FaultCode.CYCLE),
    ],
)
def test_each_kind_of_fault_has_its_code(scenario, code):
    with pytest.raises(InputError) as raised:
        stagestock.solve(scenario)
    assert raised.value.codes == {code}


@pytest.mark.parametrize("changes", [{"beta": 0}, {"beta": 1.1}, {"pooling": 0.5}, {"period": "aeon"}, {"z": -1}])
def test_bad_settings(changes):
    with pytest.raises(InputError, match="Settings"):
        stagestock.solve(five_stages().with_settings(**changes))


def test_each_cycle_is_named_stage_by_stage():
    chain = five_stages()
    faults = check(Scenario(chain.stages, [*chain.arcs, Arc("3", "5"), Arc("2", "2")]))
    assert sorted(fault.message.partition(": ")[2] for fault in faults) == [
        "“2” → “2”.",
        "“5” → “4” → “3” → “5”.",
    ]


def test_too_many_stages():
    [fault] = check(Scenario([Stage("One of many")] * (limits.STAGES + 1)))
    assert "300,000" in fault.message


def test_overflowing_costs_are_refused():
    stages = [Stage(str(j), 1, cost_added=1, demand_mean=1, demand_std=1) for j in range(60)]
    with pytest.raises(InputError, match="too large"):
        stagestock.solve(Scenario(stages, [Arc(str(j), str(j + 1), 1e9) for j in range(59)]))


def test_an_error_crosses_processes():
    error = InputError(check(Scenario()))
    assert pickle.loads(pickle.dumps(error)).faults == error.faults
