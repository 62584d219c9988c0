"""Act now, or wait? The forecast of Pc, and the model behind it."""
