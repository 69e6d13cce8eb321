"""A file for each block, with its plan, how that follows from a design, and its arithmetic."""
