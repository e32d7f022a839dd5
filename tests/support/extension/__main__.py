"""The command line, with those two registered."""

from sevens import Sevens
from swing import Swing

from ordwatch.pipeline.stages import STAGES
from ordwatch_server.cli import main

STAGES += [Swing, Sevens]
main()
