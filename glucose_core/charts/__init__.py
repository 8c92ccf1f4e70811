"""Plotly figures. They take results and return figures, and know nothing of pages."""
