"""What the command line says about a model file."""

import json

from click.testing import CliRunner

from scipsym.cli import main
from tests.files.samples import LP, saved


def test_a_warning_is_one_line_beside_a_solution_with_the_file_s_names(tmp_path):
    path = saved(tmp_path, "a.lp", LP.replace(" x", " x[0,1]").replace(" z free", " z free\n w <= 1"))
    result = CliRunner().invoke(main, ["solve", str(path), "--json", "--solution", str(tmp_path / "a.sol")])
    assert (
        result.stderr.splitlines()[0]
        == f"Warning: {path}, line 12: 'w' has a bound, but is in no row and not in the objective"
    )
    assert json.loads(result.stdout)["status"] == "optimal"
    assert ["x[0,1]", "3"] in [line.split()[:2] for line in (tmp_path / "a.sol").read_text().splitlines()]
