"""Applied models with equal staff or tables."""

from itertools import combinations

import numpy as np
from pyscipopt import quicksum

from scipsym.problems._building import Problem, add_assignment, add_matrix, check_integer, random_source
from scipsym.problems._styles import Writer, check_draft

_SHIFTS = 3  # early, late and night
_LONGEST_RUN, _MOST_NIGHTS = 5, 3  # in a row, and in any week


def check_roster(staff: int, days: int, seed: int, style: int = 0) -> None:
    check_integer("staff", staff, 1)
    check_integer("days", days, 1)
    check_draft(seed, style, variables=10 * staff * days, nonzeros=80 * staff * days)


def staff_roster(staff: int, days: int, seed: int, style: int = 0) -> Problem:
    """Cover three shifts a day with full-time and part-time staff. The matrix is shifts by people."""
    check_roster(staff, days, seed, style)
    source, writer = random_source(seed), Writer("roster", (staff, days, seed), style)
    model = writer.model
    works = add_matrix(model, "works", days * _SHIFTS, staff)
    for person, column in enumerate(works.T):
        _add_contract(
            writer, person, column.reshape(days, _SHIFTS), days * (5 if 3 * person < 2 * staff else 3) // 7
        )
    for slot, row in enumerate(works):
        wanted = max(1, round(staff * (0.26, 0.22, 0.14)[slot % _SHIFTS] * source.uniform(0.6, 1.4)))
        short = model.addVar(f"short_{slot}", "I", obj=int(source.randint(8, 16)))
        writer.at_most(f"cover_{slot}", wanted - short, quicksum(row))
    return model, works


def _add_contract(writer: Writer, person: int, shifts: np.ndarray, most_days: int) -> None:
    """A lone working day, a lone day off and a weekend with any work are allowed, at a price."""
    model, working = writer.model, [quicksum(day) for day in shifts]
    writer.at_most(f"days_{person}", quicksum(working), most_days)
    for day, today in enumerate(working):
        name = f"{day}_{person}"
        writer.at_most(f"once_{name}", today, 1)
        if day:
            writer.at_most(f"rest_{name}", shifts[day - 1, 2] + shifts[day, 0] + shifts[day, 1], 1)
            writer.at_most(f"turn_{name}", shifts[day - 1, 1] + shifts[day, 0], 1)
        if day > 1:
            lone, change = (
                model.addVar(f"lone_{name}", "B", obj=3),
                working[day - 1] - working[day - 2] - today,
            )
            writer.at_most(f"lone_on_{name}", change, lone)
            writer.at_most(f"lone_off_{name}", -change, 1 + lone)
        if day >= _LONGEST_RUN:
            writer.at_most(f"run_{name}", quicksum(working[day - _LONGEST_RUN : day + 1]), _LONGEST_RUN)
        if day % 7 == 6:
            writer.at_most(f"nights_{name}", quicksum(shifts[day - 6 : day + 1, 2]), _MOST_NIGHTS)
            writer.capacity(
                f"weekend_{name}", working[day - 1] + today, 2, model.addVar(f"busy_{name}", "B", obj=5)
            )


def check_seating(guests: int, tables: int, seed: int, style: int = 0) -> None:
    check_integer("guests", guests, 1)
    check_integer("tables", tables, 1)
    check_draft(seed, style, variables=guests**2 * tables, nonzeros=2 * guests**2 * tables)


def seating(guests: int, tables: int, seed: int, style: int = 0) -> Problem:
    """Seat friends together and rivals apart, at equal tables. The matrix is guests by tables."""
    check_seating(guests, tables, seed, style)
    source, writer = random_source(seed), Writer("seating", (guests, tables, seed), style)
    model = writer.model
    seated = add_assignment(model, guests, tables)
    for table, column in enumerate(seated.T):
        writer.at_most(f"seats_{table}", quicksum(column), -(-guests // tables))
    for i, j in combinations(range(guests), 2):
        liking = int(source.choice([-6, -3, 1, 2, 3, 5, 8])) if source.rand() < 0.3 else 0
        for table, column in enumerate(seated.T if liking else ()):
            name = f"{i}_{j}_{table}"
            together = model.addVar(f"together_{name}", "B", obj=liking)
            if liking > 0:
                writer.only_if(f"first_{name}", together, 1, column[i], 1)
                writer.only_if(f"second_{name}", together, 1, column[j], 1)
            else:
                writer.at_most(f"both_{name}", column[i] + column[j], 1 + together)
    model.setMaximize()
    return model, seated
