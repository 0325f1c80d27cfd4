"""The console's pages. Each gathers its facts at one moment, and hands them to a template."""
