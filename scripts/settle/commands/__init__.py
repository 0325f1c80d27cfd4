"""The subcommands. Each imports the ledger only when it runs, so that --help is quick."""
