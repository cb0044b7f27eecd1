"""Laying a graph out in bundles, whose lanes hold sites."""
