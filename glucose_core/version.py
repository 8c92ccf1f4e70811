"""This release's number, which the build, the screens and the reports all take from here."""

__version__ = "0.2.0"
