"""Prepares a capture for the models, and measures the SNR and BER of their output."""
