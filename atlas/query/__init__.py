"""Answers from a stored atlas."""
