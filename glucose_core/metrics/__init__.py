"""The consensus measures of glucose control (Battelino 2019 and 2023)."""
