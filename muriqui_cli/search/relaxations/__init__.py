"""The problem without integrality, at the root and at nodes."""
