"""Lab Streaming Layer. pylsl is imported late, so that files can be analysed without it."""
