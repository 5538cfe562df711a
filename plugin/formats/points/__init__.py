"""Surveyors' point files."""
