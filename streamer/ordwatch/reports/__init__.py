"""Results as tables and reports, and the description that goes with them."""
