"""How the time and the memory of looking for similar blocks grow with a model."""

import timeit
import tracemalloc
from itertools import pairwise

import detection
import numpy as np
from _script import Script
from pyscipopt import Model, quicksum

from scipsym._blocks.similar import similar_blocks
from scipsym._model.linear_form import linear_form, program_of
from scipsym._model.snapshot import take_snapshot

ITEMS = 500  # The blocks grow in number, as there is a limit on the linking rows.


def colouring(model, nonzeros, random):
    detection.colouring(model, nonzeros, random, colours=max(nonzeros // (16 * ITEMS), 2))


def bins_by_load(model, nonzeros, random):
    weights = random.integers(10, 100, ITEMS)
    x = model.addMatrixVar((ITEMS, nonzeros // (4 * ITEMS)), vtype="B")
    model.addConss(quicksum(row) == 1 for row in x)
    loads = [quicksum(weights * column) for column in x.T]
    model.addConss(load <= 20 * ITEMS * model.addVar(vtype="B", obj=1) for load in loads)
    model.addConss(first >= second for first, second in pairwise(loads))


BUILDERS = detection.random_covering, detection.long_ring, colouring, bins_by_load
FAMILIES = {build.__name__.replace("_", " "): build for build in BUILDERS}


def look(snapshot):
    """All that comes before the first search: the split, and the forms in which more blocks are equal."""
    program = linear_form(program_of(snapshot, snapshot.objective_scale()), snapshot).program
    found = similar_blocks(program, snapshot.tolerance)
    return found.split.count if found and found.levels else 0


def measure(family, nonzeros):
    model = Model()
    FAMILIES[family](model, nonzeros, np.random.default_rng(0))
    snapshot = take_snapshot(model)
    seconds = min(timeit.repeat(lambda: look(snapshot), number=1, repeat=detection.REPEATS))
    tracemalloc.start()
    blocks, megabytes = look(snapshot), tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return {"blocks": blocks, "seconds": seconds, "megabytes": megabytes}


if __name__ == "__main__":
    script = Script("looking", __doc__)
    sizes = (8_000, 20_000) if script.tiny else (200_000, 2_000_000)
    records = script.run(measure, [(family, size) for family in FAMILIES for size in sizes])
    script.write(
        "Looking for similar blocks",
        f"Small is about {sizes[0]:,} nonzeros and large about {sizes[1]:,}. Seconds are the best of "
        f"{detection.REPEATS} looks, and MB is the peak of what one look allocates.",
        detection.scaling_table(FAMILIES, records, "blocks", lambda _small, large: large["blocks"]),
    )
