"""The errors that bad input raises."""


class MuriquiError(Exception):
    """Bad input or usage. The message names the cause."""


class ModelError(MuriquiError):
    """The model is missing, malformed, too large, or uses an unsupported feature."""


class OptionError(MuriquiError):
    """An option is unknown or has a bad value."""
