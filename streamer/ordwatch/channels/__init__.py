"""What each channel is: its kind and its unit, decided once for streams and files alike."""
