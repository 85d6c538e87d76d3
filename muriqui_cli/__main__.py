from muriqui_cli.cli import main

main()
