"""Dialogs and menu actions."""
