"""Holds one thin module for each command, named after it.

A module has `HELP`, `EXAMPLE`, `TAKES_CAPTURE` and `add_arguments(parser)`. Each option goes to the
command's function in `cbessfm`, as the keyword argument of the same name. A module may also have
`IF_INTERRUPTED`, a line to print after Ctrl-C, and `before_design(args)`, which always runs first.
"""
