"""The table of SCIP's faults. Each remedy has its test where the fault shows."""

from pyscipopt import Model

from scipsym._scip.faults import FAULTS
from scipsym._scip.library import TESTED_VERSIONS


def test_each_fault_has_been_seen_in_a_version_that_we_accept():
    assert all(set(fault.versions) & set(TESTED_VERSIONS) for fault in FAULTS)


def test_each_remedy_sets_parameters_that_scip_has():
    names = {name for fault in FAULTS if isinstance(fault.remedy, dict) for name in fault.remedy}
    assert names and names <= Model().getParams().keys()
