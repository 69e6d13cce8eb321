"""The bounds and the search for the casts inside a transform."""
