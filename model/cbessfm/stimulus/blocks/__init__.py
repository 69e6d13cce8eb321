"""One file for each block, under the name of its module. A block without one gets `Recipe`."""
