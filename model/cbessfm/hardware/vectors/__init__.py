"""Test vectors: their stimulus, their files, and reading them back."""
