"""The colouring bound on `channels`."""
