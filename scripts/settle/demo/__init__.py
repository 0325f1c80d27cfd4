"""A sample day for each shipped market, and the code that runs one."""
