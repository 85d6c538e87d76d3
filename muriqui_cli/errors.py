"""This module defines the errors that bad input raises."""


class MuriquiError(Exception):
    """A MuriquiError reports bad input or usage. Its message names the cause."""


class ModelError(MuriquiError):
    """The model is missing, malformed, too large, or uses an unsupported feature."""


class OptionError(MuriquiError):
    """An option is unknown or has a bad value."""
