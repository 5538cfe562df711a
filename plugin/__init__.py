"""Plumbline: grid and ground for land surveyors."""
