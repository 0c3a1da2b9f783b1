from depx.cli.main import main

main()
