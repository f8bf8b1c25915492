"""One small file of each format, with the instance that reads it and its optimum."""

from scipsym.problems import load

# max 3x + 2y - z + 10 with integers x <= 3 and y <= 10, a free z, and one ranged row: 24 at (3, 2, -1).
LP = """\\ a small model
Maximize
 obj: 3 x + 2 y - z + 10
Subject To
 c1: x + y + z <= 4.5
 c2: x - z >= -2
 c3: z - y >= -3
Bounds
 0 <= x <= 3
 y <= 10
 z free
General
 x y
End
"""
MPS = """* a small model
NAME          small
OBJSENSE
    MAX
ROWS
 N  obj
 L  c1
 G  c2
 L  c3
COLUMNS
    m1        'MARKER'                 'INTORG'
    x         obj                  3   c1                   1
    x         c2                   1
    y         obj                  2   c1                   1
    y         c3                  -1
    m2        'MARKER'                 'INTEND'
    z         obj                 -1   c1                   1
    z         c2                  -1   c3                   1
RHS
    rhs       c1                 4.5   c2                  -2
    rhs       c3                   7   obj                -10
RANGES
    rng       c3                  10
BOUNDS
 UP bnd       x                    3
 UP bnd       y                   10
 FR bnd       z
ENDATA
"""
CIP = """STATISTICS
  Problem name     : small
OBJECTIVE
  Sense            : maximize
  Offset           : +10
VARIABLES
  [integer] <x>: obj=3, original bounds=[0,3]
  [integer] <y>: obj=2, original bounds=[0,10]
  [continuous] <z>: obj=-1, original bounds=[-inf,+inf]
CONSTRAINTS
  [linear] <c1>: <x>[I] +<y>[I] +<z>[C] <= 4.5;
  [linear] <c2>: <x>[I] -<z>[C] >= -2;
  [linear] <c3>: -3 <= <z>[C] -<y>[I] <= 7;
END
"""
DIMACS = "c a cycle of five\np edge 5 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n"
MATRIX_MARKET = "%%MatrixMarket matrix coordinate real symmetric\n% a path\n4 4 3\n2 1 1.5\n3 2 -1\n4 3 2e0\n"
SONET = "4 2 10 3 3\n1 2 3\n2 3 4\n4 5 6\n"
NOISE = "2 2\n1.5 4.0e+000\n3 1\n10 10\n30\n"

SAMPLES = {
    "a.lp": ("{}", LP, 24),
    "a.mps": ("{}", MPS, 24),
    "a.cip": ("{}", CIP, 24),
    "a.col": ("coloring:{}", DIMACS, 3),
    "a.mtx": ("partition:{},2", MATRIX_MARKET, 1),
    "a.txt": ("sonet:{}", SONET, 5),
    "a.noise": ("noise:{}", NOISE, 4.5),
}


def optimum(problem):
    """The optimal value or the status of a model or an instance, without any symmetry handling."""
    model = problem[0] if isinstance(problem, tuple) else load(problem)[0]
    model.setParam("misc/usesymmetry", 0)
    model.optimize()
    return round(model.getObjVal(), 6) if model.getStatus() == "optimal" else model.getStatus()


def saved(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
