"""Attachment scores, breakdowns and significance."""
