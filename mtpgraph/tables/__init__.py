"""From users' files and data frames to typed rows."""
