"""The work of each command as a function with a result. `cbessfm` itself gives their names."""
