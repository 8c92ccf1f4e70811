"""Putting detectors to the test on days with known answers."""
