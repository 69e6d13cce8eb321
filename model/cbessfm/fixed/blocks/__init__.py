"""One file for each block: its plan, how a design gives that plan, and its arithmetic."""
