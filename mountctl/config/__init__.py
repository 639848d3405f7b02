"""The only code that knows YAML."""

from mountctl.config.schema import Config, load_config

__all__ = ["Config", "load_config"]
