"""What a process that a test has started wrote to its standard error."""

import re


def complaints_of(done):
    """The lines other than the progress of compiling, which depends on the tests that ran before."""
    return [line for line in done.stderr.splitlines() if not re.match(r"scipsym: (compiling|\d+ done)", line)]
