"""The one causal pipeline: chunks, conditioning, measures, detectors, frames and events."""
