"""The service's processes: their start, workers, timers, logs and upkeep."""
