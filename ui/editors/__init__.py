"""Dialogs that edit the text of a parameter."""
