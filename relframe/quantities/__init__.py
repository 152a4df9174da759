"""The built-in quantities: reliability, the q-life, the mean life and availability."""
