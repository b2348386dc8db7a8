"""What a strategy's methods return: immutable results that print, show in notebooks and become data."""
