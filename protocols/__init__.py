"""What crosses a boundary: messages, topics, codecs and file formats. No network, no clock."""
