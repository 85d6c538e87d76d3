"""AMPL's file formats and conventions: .nl in, .sol out, the option string."""
