"""Trained models, and how they are saved."""
