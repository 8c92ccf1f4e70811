"""Forecasting the next finger-stick from a diary.

The method is Zainuddin, Pauline and Ardil's. See docs/forecast.md.
"""
