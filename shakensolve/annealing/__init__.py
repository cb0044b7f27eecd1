"""Schedules, chains, chunks and threads."""
