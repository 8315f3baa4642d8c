"""Whether the filters' features make forecasts better: ``python -m benchmarks.forecasts``."""
