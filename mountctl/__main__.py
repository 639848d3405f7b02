from mountctl.cli.main import main

main()
