"""What every layer may use. It knows nothing of failure data, models or papers."""
