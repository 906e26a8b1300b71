"""Threads, compiled kernels and the worker process; progress and cancelling."""
