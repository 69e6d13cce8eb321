"""Holds each command's work as a function with a result. Import them from `cbessfm` itself."""
