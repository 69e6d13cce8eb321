"""How the RTL lays out its pipelines, its transforms, its tables and its memories."""
