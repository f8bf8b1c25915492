"""Unit commitment for a day, with classes of equal generators."""

from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model, quicksum

from scipsym._model.new import quiet_model
from scipsym.problems._building import Problem, check_integer, check_seed, check_size, random_source

_HOURS = 24
_RESERVE = 1.1


class _Kind(NamedTuple):
    least: int
    most: int
    rest: int  # the hours that a unit stays on, and off
    hourly_cost: int
    energy_cost: float
    start_cost: int


def check_commitment(classes: int, units: int, seed: int, ramping: int = 0) -> None:
    check_integer("classes", classes, 1)
    check_integer("units", units, 1)
    check_seed("seed", seed)
    check_integer("ramping", ramping, 0, 1)
    slots = classes * units * _HOURS
    check_size(variables=4 * slots, rows=8 * slots, nonzeros=40 * slots)


def unit_commitment(classes: int, units: int, seed: int, ramping: int = 0) -> Problem:
    """Meet demand and reserve at the least cost. The matrix is hours by units, and says which are on."""
    check_commitment(classes, units, seed, ramping)
    source = random_source(seed)
    kinds = [_random_kind(source) for _ in range(classes)]
    model = quiet_model(f"commitment_{classes}_{units}_{seed}_{ramping}")
    fleet = [kind for kind in kinds for _ in range(units)]
    added = [_add_unit(model, number, kind, bool(ramping)) for number, kind in enumerate(fleet)]
    running, output = np.array(added, dtype=object).transpose(1, 2, 0)
    capacity = sum(kind.most for kind in fleet)
    for hour in range(_HOURS):
        # A morning and an evening peak.
        level = 0.55 - 0.17 * np.cos(2 * np.pi * hour / _HOURS) - 0.1 * np.sin(4 * np.pi * hour / _HOURS)
        demand = round(capacity * (level + source.uniform(-0.03, 0.03)))
        model.addCons(quicksum(output[hour]) == demand, f"demand_{hour}")
        available = quicksum(kind.most * on for kind, on in zip(fleet, running[hour], strict=True))
        model.addCons(available >= round(_RESERVE * demand), f"reserve_{hour}")
    return model, running


def _random_kind(source: np.random.RandomState) -> _Kind:
    most = int(source.randint(80, 456))
    return _Kind(
        least=round(most * source.uniform(0.25, 0.45)),
        most=most,
        rest=most // 70 + int(source.randint(1, 3)),
        hourly_cost=round(most * source.uniform(2, 4)) + 150,
        energy_cost=round(24 - most / 70 + source.uniform(-1, 1), 2),
        start_cost=round(most * source.uniform(4, 9)),
    )


def _add_unit(model: Model, number: int, kind: _Kind, ramping: bool) -> tuple[list[Any], list[Any]]:
    on, start, stop = (
        [model.addVar(f"{name}_{hour}_{number}", "B", obj=cost) for hour in range(_HOURS)]
        for name, cost in (("on", kind.hourly_cost), ("start", kind.start_cost), ("stop", 0))
    )
    output = [model.addVar(f"output_{hour}_{number}", obj=kind.energy_cost) for hour in range(_HOURS)]
    ramp = (kind.most - kind.least) // 3
    for hour in range(_HOURS):
        recent = slice(max(hour - kind.rest + 1, 0), hour + 1)
        rows = {
            "least": output[hour] >= kind.least * on[hour],
            "most": output[hour] <= kind.most * on[hour],
            "switch": on[hour] - (on[hour - 1] if hour else 0) == start[hour] - stop[hour],
            "stays_on": quicksum(start[recent]) <= on[hour],
            "stays_off": quicksum(stop[recent]) <= 1 - on[hour],
        }
        if ramping and hour:
            rise = output[hour] - output[hour - 1]
            rows["up"] = rise <= ramp * on[hour - 1] + (kind.least + ramp) * start[hour]
            rows["down"] = -rise <= ramp * on[hour] + (kind.least + ramp) * stop[hour]
        for name, row in rows.items():
            model.addCons(row, f"{name}_{hour}_{number}")
    return on, output
