"""Every call into SCIP's C library, and what each of our plugins needs from it."""
