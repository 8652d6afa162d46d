"""What knows a human language, mostly as data. So far that is English."""
