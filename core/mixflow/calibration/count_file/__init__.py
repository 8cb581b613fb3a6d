"""A file of counts, from the form in which it is published to one figure a site and direction."""

from mixflow.calibration.count_file.read import CountFile, read_counts

__all__ = ["CountFile", "read_counts"]
