"""Ways in and out for other modelling tools. Each is imported only when it is asked for."""
