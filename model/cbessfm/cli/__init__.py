"""One thin module per command.

A module named after its command holds `HELP`, `EXAMPLE`, `TAKES_CAPTURE`,
`add_arguments(parser)` and `run(design, args) -> Outcome`. It imports the heavy
layers inside `run`, so that `--help` stays quick. `before_design(args)`, if there is
one, runs even when the design then fails to load.
"""
