"""Figures, drawn with Matplotlib onto axes that the caller supplies."""
