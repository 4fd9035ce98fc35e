"""The bytes and the text of files and archives, within the limits on size."""
