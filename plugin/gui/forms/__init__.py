"""Pieces that dialogs and docks share."""
