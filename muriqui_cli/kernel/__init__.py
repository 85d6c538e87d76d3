"""The compiled tree. kernel_build.py joins and compiles these files; Python imports only codes.py."""
