from ordwatch_server.cli import main

main()
