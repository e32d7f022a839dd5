"""The pipeline on a whole recording, a stream or a study, with no server."""
