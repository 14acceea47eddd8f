"""Rechecks a fitted model against its data."""
