"""Arrays of samples, and the filters and front-end corrections that work on them."""
