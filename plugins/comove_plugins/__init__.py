"""The built-in estimators. Each is an ordinary plugin; they share only ``numerics``."""
