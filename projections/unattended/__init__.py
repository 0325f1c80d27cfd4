"""The daily job, `settle run`. Read `job` first; `inbox` has its files, and `timekeeping` its clock."""
