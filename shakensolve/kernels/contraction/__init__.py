"""Contraction, whole in one call: it is many short steps, which Python would spend its time on."""
