"""The curve set and its preparation."""
