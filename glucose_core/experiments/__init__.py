"""Experiments that test the detectors on days with known answers."""
