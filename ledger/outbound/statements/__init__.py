"""What statements say, whether they are asked for or subscribed to. Their writers are in `mt` and `mx`."""
