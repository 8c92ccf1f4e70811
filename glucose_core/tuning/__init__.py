"""Choosing a threshold on days with known answers, for one patient or for a clinic."""
