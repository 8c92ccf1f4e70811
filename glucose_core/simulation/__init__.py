"""Simulated patients, and faults to add to real or simulated days."""
