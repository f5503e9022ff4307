"""Processes, time limits, batches and the cluster."""
