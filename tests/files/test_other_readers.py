"""Our reading of random files, against the model that they were written from and against three solvers."""

import itertools
import math
import re
from random import Random

import highspy
import pytest
import swiglpk as glpk
from pyscipopt import Model

from scipsym.problems import load
from tests.files.random_files import Linear, LpWriter, MpsWriter, random_model
from tests.files.samples import optimum, saved
from tests.seeds import model_seeds

# What a solver refuses, or reads unlike the others.
EXCEPTIONS = {
    ("SCIP", "mps"): {"blank column", "blank set", "no set", "upper bound first"},
    ("HiGHS", "mps"): {"blank column", "blank set", "no set", "$ comment"},
    ("GLPK", "mps"): {"OBJSENSE", "sense in header", "inf", "no set", "integer with a lower bound alone"},
    ("SCIP", "lp"): {"constant first"},
    ("HiGHS", "lp"): set(),
    ("GLPK", "lp"): {"constant", "constant first", "descending", "free row", "comment"},
}


def normal(model):
    """Without what means nothing: free rows, zeros, the last digits, and fractions in an integer's bounds."""

    def number(value):
        return math.copysign(math.inf, value) if abs(value) >= 1e20 else round(value, 8)

    def bounds(lower, upper, integer):
        lower, upper = number(lower), number(upper)
        if integer:
            return lower if math.isinf(lower) else math.ceil(lower), upper if math.isinf(
                upper
            ) else upper // 1
        return lower, upper

    columns = {name: (*bounds(*data[:3]), bool(data[2]), data[3]) for name, data in model.columns.items()}
    rows = {
        name: (number(left), number(right), {column: value for column, value in terms.items() if value})
        for name, (left, right, terms) in model.rows.items()
        if left > -1e20 or right < 1e20
    }
    return Linear(model.maximize, model.constant, columns, rows)


def from_scip(model):
    columns = {
        v.name: (v.getLbOriginal(), v.getUbOriginal(), v.vtype() != "CONTINUOUS", v.getObj())
        for v in model.getVars()
    }
    rows = {c.name: (model.getLhs(c), model.getRhs(c), model.getValsLinear(c)) for c in model.getConss()}
    return Linear(model.getObjectiveSense() == "maximize", model.getObjoffset(), columns, rows)


def scip_model(path):
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def by_scip(path, _features):
    return from_scip(scip_model(path))


def by_highs(path, _features):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    lp = solver.getLp()
    integers = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or [False] * lp.num_col_
    columns = zip(lp.col_lower_, lp.col_upper_, integers, lp.col_cost_, strict=True)
    rows = [(left, right, {}) for left, right in zip(lp.row_lower_, lp.row_upper_, strict=True)]
    matrix = lp.a_matrix_
    for name, (start, end) in zip(lp.col_names_, itertools.pairwise(matrix.start_), strict=True):
        for entry in range(start, end):
            rows[matrix.index_[entry]][2][name] = matrix.value_[entry]
    return Linear(
        lp.sense_ == highspy.ObjSense.kMaximize,
        lp.offset_,
        dict(zip(lp.col_names_, columns, strict=True)),
        dict(zip(lp.row_names_, rows, strict=True)),
    )


def by_glpk(path, features):
    glpk.glp_term_out(glpk.GLP_OFF)
    lp = glpk.glp_create_prob()
    if path.suffix == ".lp":
        assert glpk.glp_read_lp(lp, None, str(path)) == 0
    else:
        layout = glpk.GLP_MPS_DECK if "fixed" in features else glpk.GLP_MPS_FILE
        assert glpk.glp_read_mps(lp, layout, None, str(path)) == 0
    # GLPK alone does not negate the right side of the objective.
    model = Linear(glpk.glp_get_obj_dir(lp) == glpk.GLP_MAX, -glpk.glp_get_obj_coef(lp, 0))
    count = glpk.glp_get_num_cols(lp)
    for k in range(1, count + 1):
        integer = glpk.glp_get_col_kind(lp, k) != glpk.GLP_CV
        data = glpk.glp_get_col_lb(lp, k), glpk.glp_get_col_ub(lp, k), integer, glpk.glp_get_obj_coef(lp, k)
        model.columns[glpk.glp_get_col_name(lp, k)] = data
    indices, values = glpk.intArray(count + 1), glpk.doubleArray(count + 1)
    for k in range(1, glpk.glp_get_num_rows(lp) + 1):
        entries = range(1, glpk.glp_get_mat_row(lp, k, indices, values) + 1)
        terms = {glpk.glp_get_col_name(lp, indices[entry]): values[entry] for entry in entries}
        model.rows[glpk.glp_get_row_name(lp, k)] = (
            glpk.glp_get_row_lb(lp, k),
            glpk.glp_get_row_ub(lp, k),
            terms,
        )
    glpk.glp_delete_prob(lp)
    return model


READERS = {"SCIP": by_scip, "HiGHS": by_highs, "GLPK": by_glpk}


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_linear_files_are_read_as_written_and_as_three_solvers_read_them(tmp_path, capfd, extension):
    written, confirmed = set(), {solver: set() for solver in READERS}
    for seed in model_seeds(250):
        random = Random(seed)
        model = random_model(random, ranges=extension == "mps")
        writer = (MpsWriter if extension == "mps" else LpWriter)(random)
        path = saved(tmp_path, f"a.{extension}", text := writer.text(model))
        capfd.readouterr()
        ours = normal(from_scip(load(path)[0]))
        assert ours == normal(model), text
        assert capfd.readouterr() == ("", "")
        written |= writer.features
        for solver, read in READERS.items():
            if not writer.features & EXCEPTIONS[solver, extension]:
                assert normal(read(path, writer.features)) == ours, f"{solver}\n{text}"
                confirmed[solver] |= writer.features
    for solver in READERS:
        assert confirmed[solver] == written - EXCEPTIONS[solver, extension]


class Special:
    """A model with the further sections, on three integers and a switch, so that its points can be listed."""

    def __init__(self, random):
        self.used = set(random.sample(["set", "indicator", "semi", "squares", "ball", "lazy", "cut"], 3))
        self.costs = {name: random.choice([-5, -3, -2, 1, 2]) for name in "xyzb"}
        self.lower = {"x": 2 * ("semi" in self.used), "y": random.choice([-2, 0]), "z": 0}
        self.side, self.switch = random.randint(3, 8), random.randint(0, 1)
        self.sense = random.choice(["<=", ">=", "="])
        self.kind, self.weights = (
            random.randint(1, 2),
            dict(zip("xyz", random.sample([-1, 2, 5], 3), strict=True)),
        )
        self.random = random

    def optimum(self):
        values = []
        for x, y, z, b in itertools.product(range(4), range(self.lower["y"], 4), range(4), range(2)):
            point = {"x": x, "y": y, "z": z, "b": b}
            places = [k for k, name in enumerate(sorted("xyz", key=self.weights.get)) if point[name]]
            holds = {
                "set": not places or places[-1] - places[0] < self.kind,
                "indicator": b != self.switch
                or {"<=": y - z <= -1, ">=": y - z >= -1, "=": y - z == -1}[self.sense],
                "semi": x != 1,
                "ball": x * x + 2 * y * z + z <= 6,
                "lazy": x + z <= 4,
            }
            if x + y + z <= self.side and all(holds.get(name, True) for name in self.used):
                squares = (2 * x * x + 2 * x * y + 4 * y * y) / 2 * ("squares" in self.used)
                values.append(squares + sum(cost * point[name] for name, cost in self.costs.items()))
        return min(values)

    def only(self, name, text):
        return text * (name in self.used)

    def lp(self):
        members = " ".join(f"{name}:{weight}" for name, weight in self.weights.items())
        return "".join(
            [
                "Minimize\n obj: " + " ".join(f"{cost:+} {name}" for name, cost in self.costs.items()),
                self.only("squares", " + [ 2 x^2 + 2 x * y + 4 y ^2 ] / 2"),
                "\nSubject To\n",
                self.only("indicator", f" when: b = {self.switch} -> y - z {self.sense} -1\n"),
                self.only("ball", " ball: z + [ x^2 + 2 y * z ] <= 6\n"),
                f" room: x + y + z <= {self.side}\n",
                self.only("lazy", "Lazy Constraints\n late: x + z <= 4\n"),
                self.only("cut", "User Cuts\n cut: x + y <= 6\n"),
                "Bounds\n" + "".join(f" {lower} <= {name} <= 3\n" for name, lower in self.lower.items()),
                "Generals\n x y z\nBinaries\n b\n",
                self.only("semi", "Semi-Continuous\n x\n"),
                self.only("set", f"SOS\n set: S{self.kind}:: {members}\n"),
                "End\n",
            ]
        )

    def mps(self):
        rows = {
            "obj": self.costs,
            "room": {"x": 1, "y": 1, "z": 1},
            "indicator": {"y": 1, "z": -1},
            "ball": {"z": 1},
            "lazy": {"x": 1, "z": 1},
            "cut": {"x": 1, "y": 1},
        }
        rows = {name: terms for name, terms in rows.items() if name in {"obj", "room", *self.used}}
        sides = {"room": self.side, "indicator": -1, "ball": 6, "lazy": 4, "cut": 6}
        entries = [
            f" {name}  {row}  {rows[row][name]}\n" for name in "xyzb" for row in rows if name in rows[row]
        ]
        squares = ["QUADOBJ\n x x 2\n x y 1\n y y 4\n", "QMATRIX\n x x 2\n x y 1\n y x 1\n y y 4\n"]
        return "".join(
            [
                "NAME special\nROWS\n N  obj\n L  room\n",
                self.only("indicator", f" {'LGE'['<>='.index(self.sense[0])]}  indicator\n"),
                self.only("ball", " L  ball\n"),
                self.only("cut", "USERCUTS\n L  cut\n"),
                self.only("lazy", "LAZYCONS\n L  lazy\n"),
                "COLUMNS\n m  'MARKER'  'INTORG'\n" + "".join(entries) + " m  'MARKER'  'INTEND'\n",
                "RHS\n" + "".join(f" rhs  {row}  {side}\n" for row, side in sides.items() if row in rows),
                "BOUNDS\n" + "".join(f" LO bnd  {name}  {lower}\n" for name, lower in self.lower.items()),
                f" {self.random.choice(['SI', 'SC']) if 'semi' in self.used else 'UP'} bnd  x  3\n",
                " UP bnd  y  3\n UP bnd  z  3\n BV bnd  b\n",
                self.only("set", f"SOS\n S{self.kind} set\n"),
                self.only("set", "".join(f"    {name}  {weight}\n" for name, weight in self.weights.items())),
                self.only("squares", self.random.choice(squares)),
                self.only("ball", "QCMATRIX ball\n x x 1\n y z 1\n z y 1\n"),
                self.only("indicator", f"INDICATORS\n IF indicator b {self.switch}\n"),
                "ENDATA\n",
            ]
        )


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_the_further_sections_give_the_optimum_of_enumeration_and_of_scip(tmp_path, extension):
    for seed in model_seeds(40):
        model = Special(Random(seed))
        path = saved(tmp_path, f"a.{extension}", text := getattr(model, extension)())
        assert optimum(path) == pytest.approx(model.optimum(), abs=1e-4), text
        # SCIP takes the last row before User Cuts for a cut.
        if not (extension == "lp" and "cut" in model.used):
            assert optimum((scip_model(path), None)) == pytest.approx(model.optimum(), abs=1e-4), text


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_semi_continuous_and_quadratic_sections_give_the_optimum_of_highs(tmp_path, extension):
    """HiGHS solves a quadratic objective only without integers. GLPK has neither section."""
    for seed in model_seeds(16):
        model = Special(Random(seed))
        model.used, model.lower["x"] = ({"semi"}, 2) if seed % 2 else ({"squares"}, 0)
        text = getattr(model, extension)()
        if "squares" in model.used or " SC " in text:
            text = re.sub(r" m  'MARKER.*\n|Generals\n x y z\nBinaries\n", "", text)
            text = text.replace("BV bnd  b", "UP bnd  b  1").replace("\n b\n", "\n b <= 1\n")
        (highs := highspy.Highs()).silent()
        highs.readModel(str(path := saved(tmp_path, f"a.{extension}", text)))
        highs.run()
        assert optimum(path) == pytest.approx(highs.getObjectiveValue(), abs=1e-4), text


def rewrite(solver, source, target):
    """Let a solver read an LP file, and write it as another file."""
    if solver == "SCIP":
        scip_model(source).writeProblem(target, verbose=False)
    elif solver == "HiGHS":
        (highs := highspy.Highs()).silent()
        highs.readModel(source)
        highs.writeModel(target)
    else:
        glpk.glp_term_out(glpk.GLP_OFF)
        glpk.glp_read_lp(lp := glpk.glp_create_prob(), None, source)
        if target.endswith(".lp"):
            glpk.glp_write_lp(lp, None, target)
        else:
            glpk.glp_write_mps(lp, glpk.GLP_MPS_FILE, None, target)


@pytest.mark.parametrize("extension", ["mps", "lp"])
@pytest.mark.parametrize("solver", READERS)
def test_what_a_solver_writes_has_the_same_optimum(tmp_path, solver, extension):
    compared = 0
    for seed in model_seeds(20):
        random = Random(seed)
        model, writer = random_model(random, ranges=False), LpWriter(random)
        if solver == "GLPK":  # It writes no sense to MPS, and no constant to LP.
            model.maximize, model.constant = False, 0
        source, written = saved(tmp_path, "a.lp", writer.text(model)), tmp_path / f"b.{extension}"
        if not writer.features & EXCEPTIONS[solver, "lp"]:
            rewrite(solver, str(source), str(written))
            assert optimum(written) == optimum(source), written.read_text()
            compared += 1
    assert compared >= 5
