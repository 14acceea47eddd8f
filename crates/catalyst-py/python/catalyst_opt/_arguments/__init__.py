"""Checks of what a caller gives, which put it in the form that the extension module takes."""
