"""Live streams, files and simulations, which all give the items of `ordwatch.signal`."""
