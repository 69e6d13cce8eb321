"""One thin module for each command, named after it.

A module holds `HELP`, `EXAMPLE`, `TAKES_CAPTURE` and `add_arguments(parser)`. Its `FUNCTION` names
the function of `cbessfm` that does the work, which gets each option as the keyword argument of the
same name. A module may also hold `IF_INTERRUPTED`, a line to print after Ctrl-C, and
`before_design(args)`, which runs even if the design then fails to load.
"""
