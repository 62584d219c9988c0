"""The forces on a satellite, and the environment behind them."""
